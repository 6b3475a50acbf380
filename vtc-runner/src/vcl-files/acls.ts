import { isAddress, isHostName, notAHost } from './addresses.js';
import { declarations, erase, vclString, type Mistake, type Piece } from './piece.js';

/** The kinds of an entry's pieces. Any other shape is for the compiler to refuse. */
const ENTRY = /^(!?!?CSTR(\/CNUM)?|!?\(!?CSTR(\/CNUM)?\));$/;

const WIDEST_MASK = 128;

/** A well-formed line of an ACL. */
interface Entry {
  readonly pieces: readonly Piece[];
  readonly name: Piece;
  readonly host: string;
  readonly mask: string | undefined;
  readonly isNegated: boolean;
  /** In parentheses, a name that does not resolve is ignored. */
  readonly isOptional: boolean;
}

/** An address, perhaps abbreviated, or the one name that every machine has. */
function needsNoResolver(host: string): boolean {
  const octets = /^\d+(\.\d+){0,3}$/.test(host) ? host.split('.') : undefined;
  return host === 'localhost' || octets?.every((octet) => Number(octet) < 256) || isAddress(host);
}

function asEntry(pieces: readonly Piece[]): Entry | undefined {
  const shape = pieces.map(({ kind }) => kind).join('');
  if (!ENTRY.test(shape)) return undefined;
  const name = pieces.find(({ kind }) => kind === 'CSTR')!;
  const [host, ...masks] = name.value.split('/');
  masks.push(...pieces.filter(({ kind }) => kind === 'CNUM').map(({ text }) => text));
  if (masks.length > 1 || !/^\d+$/.test(masks[0] ?? '0')) return undefined;
  const [isNegated, isOptional] = [shape.includes('!'), shape.includes('(')];
  return { pieces, name, host, mask: masks[0], isNegated, isOptional };
}

function entriesOf(body: readonly Piece[]): Entry[] {
  let start = 1;
  return body.flatMap(({ kind }, index) =>
    kind === ';' ? (asEntry(body.slice(start, (start = index + 1))) ?? []) : [],
  );
}

/** A host name in an ACL gets the address that the script gives it, and otherwise matches nobody. */
export function replaceAclHosts(
  pieces: readonly Piece[],
  addresses: ReadonlyMap<string, string>,
): void {
  for (const entry of declarations(pieces, 'acl').flatMap(({ body }) => entriesOf(body))) {
    const { name, host } = entry;
    const address = addresses.get(host);
    if (address !== undefined) name.replace(vclString(address + name.value.slice(host.length)));
    else if (!needsNoResolver(host)) erase(entry.pieces);
  }
}

/** Those that would go unseen once the names are replaced. */
export function aclMistakes(pieces: readonly Piece[]): Mistake[] {
  return declarations(pieces, 'acl').flatMap(({ body }) => {
    const negations = new Map<string, boolean>();
    const named = entriesOf(body).filter(({ host }) => !needsNoResolver(host));
    return named.flatMap(({ name, host, mask, isNegated, isOptional }): Mistake | [] => {
      const at = name.span;
      if (!isHostName(host)) return isOptional ? [] : { at, ...notAHost(host) };
      if (Number(mask) > WIDEST_MASK) {
        const hint = `It is at most 32 for IPv4, and ${WIDEST_MASK} for IPv6.`;
        return { at, message: `The mask /${mask} is too wide`, hint };
      }
      const key = `${host.toLowerCase()}/${mask}`;
      const earlier = negations.get(key);
      negations.set(key, isNegated);
      if (earlier !== !isNegated) return [];
      return { at, message: `The ACL both has and excludes "${host}"`, hint: 'Remove one entry.' };
    });
  });
}
