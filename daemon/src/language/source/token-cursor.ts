import { at, reject } from './diagnostics.js';
import type { Token, TokenKind } from './token.js';

export interface Flag {
  readonly name: Token;
  readonly isOn: boolean;
}

function describe(kind: TokenKind): string {
  return /^[A-Z]/.test(kind) ? kind : `'${kind}'`;
}

/** Walks a list of tokens that ends with `EOI`, and never gets past that. */
export class TokenCursor {
  private index = 0;

  constructor(private readonly tokens: readonly Token[]) {}

  get token(): Token {
    return this.tokens[this.index];
  }

  get previous(): Token {
    return this.peek(-1);
  }

  peek(distance: number): Token {
    return this.tokens[Math.max(Math.min(this.index + distance, this.tokens.length - 1), 0)];
  }

  sees(kind: TokenKind): boolean {
    return this.token.kind === kind;
  }

  seesWord(word: string): boolean {
    return this.sees('ID') && this.token.text === word;
  }

  next(): Token {
    const { token } = this;
    if (token.kind !== 'EOI') this.index++;
    return token;
  }

  accept(kind: TokenKind): Token | undefined {
    return this.sees(kind) ? this.next() : undefined;
  }

  acceptWord(word: string): Token | undefined {
    return this.seesWord(word) ? this.next() : undefined;
  }

  /** Like `expect`, but stays on the token. */
  require(kind: TokenKind): Token {
    const { token } = this;
    if (token.kind !== kind)
      reject(`Expected ${describe(kind)} got '${token.text}'\nat\n${at(token)}`);
    return token;
  }

  expect(kind: TokenKind): Token {
    this.require(kind);
    return this.next();
  }

  /** `+name` or `-name`, with no space between the two. */
  acceptFlag(): Flag | undefined {
    const sign = this.accept('+') ?? this.accept('-');
    if (!sign) return undefined;
    if (!this.sees('ID') || this.token.start !== sign.end) {
      reject(`Expected a flag at:\n${at(sign)}`);
    }
    return { name: this.next(), isOn: sign.kind === '+' };
  }
}
