import { LIMITS } from '../limits.js';
import { at, reject } from '../source/diagnostics.js';
import { TokenCursor } from '../source/token-cursor.js';
import type { Source, Token } from '../source/token.js';
import type { SubroutineMask } from '../../facts/tables/vcl-subroutines.js';
import type { Expression, Procedure } from '../tree.js';
import type { VclType } from '../../facts/tables/vcl-types.js';
import type { Unit } from '../unit.js';

export type ExpressionReader = (parser: Parser, expected: VclType) => Expression;

/**
 * The state of the one pass that parses and types a VCL. The two cannot be apart: what a token
 * means depends on the type that is expected there, as with `"10.0.0.1"` and `1m`.
 */
export class Parser extends TokenCursor {
  /** The subroutine that is being read. */
  procedure!: Procedure;
  private readonly syntaxes = new Map<Source, number>();
  private depth = 0;

  constructor(
    tokens: readonly Token[],
    readonly unit: Unit,
    /** Handed in, because the files that read an expression's parts need it in turn. */
    private readonly readers: { converted: ExpressionReader; unconverted: ExpressionReader },
  ) {
    super(tokens);
  }

  /** A `vcl` line holds for the rest of its file, and for the files which that includes. */
  get syntax(): number {
    let source: Source | undefined = this.token.source;
    while (source && !this.syntaxes.has(source)) source = source.includedAt?.source;
    return (source && this.syntaxes.get(source)) ?? this.unit.syntax;
  }

  declareSyntax(source: Source, syntax: number): void {
    this.syntaxes.set(source, syntax);
    this.unit.syntax ||= syntax;
  }

  /** An expression of exactly that type. */
  expression(type: VclType): Expression {
    return this.readers.converted(this, type);
  }

  /** An expression of any type, whose literals are read with that type in mind. */
  anyExpression(expected: VclType): Expression {
    return this.readers.unconverted(this, expected);
  }

  nested<Result>(read: () => Result): Result {
    const { depth } = this;
    this.deepen();
    const result = read();
    this.depth = depth;
    return result;
  }

  /** Counts one more level until the enclosing `nested` ends. */
  deepen(): void {
    if (++this.depth <= LIMITS.nestingDepth) return;
    reject(`Nested more than ${LIMITS.nestingDepth} levels deep:\n${at(this.token)}`);
  }

  /** Notes that the current subroutine may only be reached from these built-in ones. */
  restrict(mask: SubroutineMask, complaint: string, first: Token, last = first): void {
    this.procedure.uses.push({ mask, complaint, first, last });
  }
}
