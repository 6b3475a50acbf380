// Finds the page of the built-in VCL in a body, as HTML or as a browser shows it.
import { cleanValue } from '../headers.js';

const HEADING = /(?:^ *|<h1>)Error ([1-9]\d\d) ([^<]{0,80})(?:<\/h1>|$)/;
const SIGN = 'Guru Meditation';

export interface ErrorPage {
  readonly status: number;
  readonly reason: string;
}

export class ErrorPageFinder {
  private heading: ErrorPage | undefined;

  /** Takes each line, and gives a page at the one that proves it the cache's. */
  read(line: string): ErrorPage | undefined {
    const [, status, reason] = HEADING.exec(line) ?? [];
    if (status) this.heading = { status: Number(status), reason: cleanValue(reason) };
    if (!line.includes(SIGN)) return undefined;
    const page = this.heading;
    this.heading = undefined;
    return page;
  }
}
