import type { Signature } from '../transaction/modules/signature.js';
import type { Token } from './source/token.js';
import type { SubroutineMask } from '../facts/tables/vcl-subroutines.js';
import type { VclType } from '../facts/tables/vcl-types.js';

export type DeclaredKind = 'acl' | 'backend' | 'probe' | 'sub' | 'instance';

/** Something that the VCL declares. All but objects may be named before their declaration. */
export interface Declared {
  readonly kind: DeclaredKind;
  readonly name: string;
  /** Unique in the VCL. Generated code knows it by this number, never by its name. */
  readonly id: number;
  definedAt?: Token;
  firstReference?: Token;
  /** Of an object. */
  class?: ObjectClass;
}

/** A module's function or method. */
export interface Callable {
  readonly kind: 'func';
  /** `module.function` or `module.class.method`, by the module's own name. */
  readonly path: string;
  readonly signature: Signature;
  readonly mask: SubroutineMask;
  readonly suspends: boolean;
  readonly unsetIsNull: boolean;
}

export interface ObjectClass {
  readonly kind: 'object';
  /** `module.class`, which is also its objects' type. */
  readonly path: VclType;
  readonly signature: Signature;
  readonly methods: ReadonlyMap<string, Callable>;
}

/** The kinds are the words that Varnish's messages use. */
export type VclSymbol =
  | Declared
  | Callable
  | ObjectClass
  | { readonly kind: 'var'; readonly name: string }
  | { readonly kind: 'vmod'; readonly name: string; readonly definedAt: Token }
  | { readonly kind: 'stevedore' | 'socket' | 'vcl'; readonly name: string }
  /** `action`: starts a statement. `keyword`: is an operand. `reserved`: starts a declaration. */
  | { readonly kind: 'action' | 'keyword' | 'reserved'; readonly name: string };

export type SymbolKind = VclSymbol['kind'];

/** Symbols by their dotted names, in which case does not matter. VCL 4.0 lets kinds share a name. */
export class SymbolTable {
  private readonly byName = new Map<string, VclSymbol[]>();
  readonly declared: Declared[] = [];

  add(name: string, symbol: VclSymbol): void {
    this.byName.set(name.toLowerCase(), [...this.all(name), symbol]);
  }

  all(name: string): readonly VclSymbol[] {
    return this.byName.get(name.toLowerCase()) ?? [];
  }

  declare(kind: DeclaredKind, name: string): Declared {
    const symbol = { kind, name, id: this.declared.length };
    this.declared.push(symbol);
    this.add(name, symbol);
    return symbol;
  }
}
