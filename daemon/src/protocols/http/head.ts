import { Fields, joinLines, nameOf } from './fields.js';

/** A response's status line and headers, never changed: what the cache stores with a body. */
export class Head extends Fields {
  constructor(
    readonly protocol: string,
    /** Up to 65535: VCL may keep a private code in the thousands. */
    readonly status: number,
    readonly reason: string,
    readonly lines: readonly string[],
    readonly names: readonly string[] = lines.map(nameOf),
    /** The status line and the header lines, each ending in CRLF, with no empty line after them. */
    readonly text = `${protocol} ${status} ${reason}\r\n${joinLines(lines)}`,
  ) {
    super();
  }
}
