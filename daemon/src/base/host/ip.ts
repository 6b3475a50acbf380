const IPV4 = /^(0|[1-9]\d{0,2})\.(0|[1-9]\d{0,2})\.(0|[1-9]\d{0,2})\.(0|[1-9]\d{0,2})$/;
const IPV6_GROUP = /^[0-9a-f]{1,4}$/i;

/** The 4 or 16 bytes of an address in standard notation, as inet_pton(3) reads it. */
export function parseIp(text: string): Uint8Array | undefined {
  const bytes = text.includes(':') ? parseIpv6(text) : parseIpv4(text);
  return bytes && Uint8Array.from(bytes);
}

function parseIpv4(text: string): number[] | undefined {
  const bytes = IPV4.exec(text)?.slice(1).map(Number);
  return bytes?.every((byte) => byte <= 255) ? bytes : undefined;
}

function parseIpv6(text: string): number[] | undefined {
  const halves = text.split('::');
  if (halves.length > 2) return undefined;
  const front = parseGroups(halves[0], halves.length === 1);
  if (halves.length === 1) return front?.length === 16 ? front : undefined;
  const back = parseGroups(halves[1], true);
  if (!front || !back || front.length + back.length > 14) return undefined;
  return [...front, ...new Array<number>(16 - front.length - back.length).fill(0), ...back];
}

function parseGroups(text: string, mayEndInIpv4: boolean): number[] | undefined {
  if (text === '') return [];
  const groups = text.split(':');
  const tail = mayEndInIpv4 ? parseIpv4(groups[groups.length - 1]) : undefined;
  if (tail) groups.pop();
  if (!groups.every((group) => IPV6_GROUP.test(group))) return undefined;
  const words = groups.map((group) => parseInt(group, 16));
  return [...words.flatMap((word) => [word >> 8, word & 255]), ...(tail ?? [])];
}

/** The canonical text of 4 or 16 bytes (RFC 5952). */
export function formatIp(bytes: Uint8Array): string {
  if (bytes.length === 4) return `${bytes[0]}.${bytes[1]}.${bytes[2]}.${bytes[3]}`;
  const words = Array.from({ length: 8 }, (_, at) => (bytes[2 * at] << 8) | bytes[2 * at + 1]);
  const { start, length } = longestZeroRun(words);
  if (start === 0 && length === 5 && words[5] === 0xffff) {
    return `::ffff:${formatIp(bytes.subarray(12))}`;
  }
  const groups = words.map((word) => word.toString(16));
  if (length < 2) return groups.join(':');
  return `${groups.slice(0, start).join(':')}::${groups.slice(start + length).join(':')}`;
}

function longestZeroRun(words: readonly number[]): { start: number; length: number } {
  let longest = { start: 0, length: 0 };
  let length = 0;
  words.forEach((word, at) => {
    length = word === 0 ? length + 1 : 0;
    if (length > longest.length) longest = { start: at + 1 - length, length };
  });
  return longest;
}

/** `fe80::1` for `fe80::1%eth0`. The zone names an interface, so it means nothing to another machine. */
export function withoutZone(ip: string): string {
  return ip.split('%', 1)[0];
}

/** Varnish prints an IPv4-mapped address as plain IPv4. */
export function unmapIp(ip: string): string {
  return ip.startsWith('::ffff:') && ip.includes('.') ? ip.slice('::ffff:'.length) : ip;
}
