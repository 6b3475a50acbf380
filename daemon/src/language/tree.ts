/** The typed tree that the parser builds, the checker walks and the generator turns into code. */
import type { InternetAddress } from '../base/host/index.js';
import type { Operation } from '../vocabulary/operations/operations.js';
import type { Token } from './source/token.js';
import type { Action, Subroutine, SubroutineMask } from '../facts/tables/vcl-subroutines.js';
import type { Callable, Declared, ObjectClass } from './symbols.js';
import type { VclType } from '../facts/tables/vcl-types.js';

/** A value that is made once, when the VCL is loaded. */
export type Constant =
  | { readonly kind: 'regex' | 'blob' | 'store' | 'socket'; readonly text: string }
  | { readonly kind: 'ip'; readonly address: InternetAddress };

/** A variable of the table; for `req.http.*` and the like, with the header's name. */
export interface Place {
  readonly variable: string;
  readonly header?: string;
}

export type Arithmetic = '+' | '-' | '*' | '/' | '%';
export type Comparison = '==' | '!=' | '<' | '<=' | '>' | '>=';

export type Expression = { readonly type: VclType } & (
  | { readonly kind: 'literal'; readonly value: string | number | boolean | undefined }
  | { readonly kind: 'constant'; readonly constant: Constant }
  | { readonly kind: 'declared'; readonly symbol: Declared }
  | { readonly kind: 'default' }
  | { readonly kind: 'read'; readonly place: Place }
  | { readonly kind: 'header'; readonly place: Place }
  | { readonly kind: 'truth' | 'not' | 'negate'; readonly operand: Expression }
  | { readonly kind: 'join' | 'list' | 'and' | 'or'; readonly operands: readonly Expression[] }
  | Binary<'arithmetic', Arithmetic>
  | Binary<'compare', Comparison>
  | Binary<'match', '~'>
  | { readonly kind: 'operation'; readonly name: Operation; readonly operands: Expression[] }
  | Call
);

interface Binary<Kind, Operator> {
  readonly kind: Kind;
  readonly operator: Operator;
  readonly left: Expression;
  readonly right: Expression;
}

export interface Call {
  readonly kind: 'call';
  readonly callee: Callable;
  /** The object, for a method. */
  readonly receiver?: Declared;
  readonly operands: readonly Expression[];
}

export type Statement =
  /** Where control can arrive from more than one place: what `VCL_trace` logs. */
  | { readonly kind: 'tracePoint'; readonly token: Token }
  | { readonly kind: 'block'; readonly body: Block }
  | { readonly kind: 'if'; readonly branches: readonly Branch[]; readonly otherwise?: Block }
  | { readonly kind: 'set' | 'append'; readonly place: Place; readonly value: Expression }
  | { readonly kind: 'unset'; readonly place: Place }
  | { readonly kind: 'evaluate'; readonly expression: Expression }
  | { readonly kind: 'call'; readonly callee: Declared }
  | { readonly kind: 'return'; readonly action?: Action; readonly operands: Expression[] }
  | {
      readonly kind: 'new';
      readonly object: Declared;
      readonly class: ObjectClass;
      readonly operands: readonly Expression[];
    };

export type Block = readonly Statement[];

export interface Branch {
  readonly condition: Expression;
  readonly body: Block;
}

/** A variable, function or statement that only some built-in subroutines may reach. */
export interface Use {
  readonly mask: SubroutineMask;
  /** Such as "Cannot be set". */
  readonly complaint: string;
  /** Why it is refused even in those subroutines, such as "Variable is read only". */
  readonly refusal?: string;
  readonly first: Token;
  readonly last: Token;
}

/** A `sub`, with all its definitions joined, and what the checker needs to know of it. */
export class Procedure {
  readonly body: Statement[] = [];
  readonly uses: Use[] = [];
  readonly calls: { readonly callee: Declared; readonly token: Token }[] = [];
  readonly returns = new Map<Action, Token>();
  /** Whether it calls a function that can suspend. The checker adds what its callees do. */
  suspends = false;
  /** Whether a call to it can end the built-in subroutine. Set by the checker. */
  returnsAction = false;
  /** The built-in subroutines from which it may be called. Set by the checker. */
  mask: SubroutineMask = 0;

  constructor(
    readonly symbol: Declared,
    /** Set if it is a built-in subroutine, such as `vcl_recv`. */
    readonly builtIn: Subroutine | undefined,
  ) {}
}
