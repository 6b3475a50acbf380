import { type InternetAddress, parseIp } from '../../base/host/index.js';
import { Tag, type TaskLog } from '../../facts/telemetry/writer.js';

/** One network of an ACL. */
export type AclEntry = readonly [
  family: 4 | 6,
  /** Its prefix, as a string of `0` and `1`. */
  bits: string,
  isNegated: boolean,
  /** How `+log` names it. Empty without that flag. */
  text: string,
];

export interface AclDefinition {
  readonly name: string;
  readonly logs: boolean;
  readonly entries: readonly AclEntry[];
}

/** A node is three numbers: its child for a 0, its child for a 1, and its entry. 0 means none. */
const NODE_SIZE = 3;
const ENTRY = 2;
const ROOTS = { 4: 0, 6: NODE_SIZE } as const;

/** The 32 bits of a dotted address that is known to be well formed. */
function bitsOfIpv4(ip: string): number {
  let [bits, octet] = [0, 0];
  for (let index = 0; index < ip.length; index++) {
    const digit = ip.charCodeAt(index) - 0x30;
    if (digit < 0) bits = (bits | octet) << 8;
    octet = digit < 0 ? 0 : octet * 10 + digit;
  }
  return bits | octet;
}

/** A binary trie of networks, in which the longest prefix wins. */
export class Acl {
  readonly name: string;
  private readonly nodes: Int32Array;

  constructor(private readonly definition: AclDefinition) {
    this.name = definition.name;
    const nodes = new Array<number>(2 * NODE_SIZE).fill(0);
    definition.entries.forEach(([family, bits], index) => {
      let node: number = ROOTS[family];
      for (let at = 0; at < bits.length; at++) {
        const slot = node + (bits.charCodeAt(at) & 1);
        if (nodes[slot] === 0) nodes[slot] = nodes.push(0, 0, 0) - NODE_SIZE;
        node = nodes[slot];
      }
      nodes[node + ENTRY] = index + 1;
    });
    this.nodes = Int32Array.from(nodes);
  }

  matches(address: InternetAddress, log: TaskLog): boolean {
    const entry = this.find(address);
    if (this.definition.logs) {
      const verdict = !entry ? 'NO_MATCH' : entry[2] ? 'NEG_MATCH' : 'MATCH';
      log.text(Tag.VCL_acl, `${verdict} ${this.name}${entry ? ` ${entry[3]}` : ''}`);
    }
    return entry !== undefined && !entry[2];
  }

  private find({ family, ip }: InternetAddress): AclEntry | undefined {
    const { nodes } = this;
    const bytes = family === 'ipv6' ? parseIp(ip.split('%')[0]) : undefined;
    const word = bytes ? 0 : bitsOfIpv4(ip);
    let node: number = ROOTS[bytes ? 6 : 4];
    let found = nodes[node + ENTRY];
    for (let at = 0; at < (bytes ? 128 : 32); at++) {
      const bit = (bytes ? bytes[at >> 3] >> (7 - (at & 7)) : word >>> (31 - at)) & 1;
      node = nodes[node + bit];
      if (node === 0) break;
      found = nodes[node + ENTRY] || found;
    }
    return found === 0 ? undefined : this.definition.entries[found - 1];
  }
}
