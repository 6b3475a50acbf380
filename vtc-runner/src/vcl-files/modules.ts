// Where a VCL uses modules.
import { argumentLists, closerOf, spelled, startsWith, type Piece } from './piece.js';

export interface Import {
  readonly module: string;
  readonly alias: string;
  readonly pieces: readonly Piece[];
}

export interface ModuleCall {
  /** As written: "digest.hash_md5", or with an object's name "country.lookup". */
  readonly name: string;
  readonly from: Import;
  /** `new` makes an object, and a statement's value is not used. */
  readonly role: 'new' | 'statement' | 'value';
  /** All that goes if the call does. */
  readonly pieces: readonly Piece[];
  /** Between the brackets. */
  readonly inside: readonly Piece[];
}

export function importsOf(pieces: readonly Piece[]): Import[] {
  return pieces.flatMap((_, index) => {
    if (!startsWith(pieces, index, 'import', null) || pieces[index - 1]?.kind === '.') return [];
    let end = index + 2;
    const alias = startsWith(pieces, end, 'as', null) ? pieces[(end += 2) - 1] : pieces[index + 1];
    if (pieces[end]?.text === 'from') end += 2;
    if (pieces[end]?.kind !== ';') return [];
    return [
      { module: pieces[index + 1].text, alias: alias.text, pieces: pieces.slice(index, end + 1) },
    ];
  });
}

export function callsOf(pieces: readonly Piece[], imports: readonly Import[]): ModuleCall[] {
  const owners = new Map(imports.map((each) => [each.alias, each]));
  const isNew = (index: number): boolean => startsWith(pieces, index - 3, 'new', null, '=');
  const starts = [...pieces.keys()].filter(
    (index) => startsWith(pieces, index, null, '.', null, '(') && pieces[index - 1]?.kind !== '.',
  );
  for (const index of starts.filter(isNew)) {
    const from = owners.get(pieces[index].text);
    if (from) owners.set(pieces[index - 2].text, from);
  }
  return starts.flatMap((index) => {
    const from = owners.get(pieces[index].text);
    if (!from) return [];
    const end = closerOf(pieces, index + 3);
    const isAlone = ['{', '}', ';'].includes(pieces[index - 1]?.kind);
    const role = isNew(index) ? 'new' : isAlone ? 'statement' : 'value';
    const last = role !== 'value' && pieces[end + 1]?.kind === ';' ? end + 1 : end;
    return {
      name: `${pieces[index].text}.${pieces[index + 2].text}`,
      from,
      role,
      pieces: pieces.slice(role === 'new' ? index - 3 : index, last + 1),
      inside: pieces.slice(index + 4, end),
    };
  });
}

/** Each as VCL, without the name that it may be passed by. */
export function argumentsOf(inside: readonly Piece[]): string[] {
  return argumentLists(inside).map(spelled);
}
