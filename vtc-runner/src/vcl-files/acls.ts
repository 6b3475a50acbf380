import { declarations, erase, vclString, type Piece } from './piece.js';

/** An address, perhaps abbreviated, or the one name that every machine has. */
const NEEDS_NO_RESOLVER = /^([\d.]*|.*:.*|localhost)$/;

/** A host name in an ACL gets the address that the script gives it, and otherwise matches nobody. */
export function replaceAclHosts(
  pieces: readonly Piece[],
  addresses: ReadonlyMap<string, string>,
): void {
  for (const { body } of declarations(pieces, 'acl')) {
    let entry: Piece[] = [];
    for (const piece of body.slice(1)) {
      entry.push(piece);
      if (piece.kind !== ';') continue;
      replaceHost(entry, addresses);
      entry = [];
    }
  }
}

function replaceHost(entry: readonly Piece[], addresses: ReadonlyMap<string, string>): void {
  const [name, another] = entry.filter(({ kind }) => kind === 'CSTR');
  // Two strings lack a semicolon between them, which is for the compiler to say.
  if (!name || another) return;
  const [host, ...mask] = name.value.split('/');
  const address = addresses.get(host);
  if (address !== undefined) name.replace(vclString([address, ...mask].join('/')));
  else if (!NEEDS_NO_RESOLVER.test(host)) erase(entry);
}
