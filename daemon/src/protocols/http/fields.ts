const SPACE = 0x20;
const TAB = 0x09;

export function isBlank(code: number): boolean {
  return code === SPACE || code === TAB;
}

/** The lower-case name of a `Name: value` line. */
export function nameOf(line: string): string {
  return line.slice(0, line.indexOf(':')).toLowerCase();
}

/** What follows the colon and its blanks. */
export function valueOf(line: string, nameLength: number): string {
  let start = nameLength + 1;
  while (start < line.length && isBlank(line.charCodeAt(start))) start++;
  return line.slice(start);
}

/** Header lines as they were written, with their lower-case names beside them for look-up. */
export abstract class Fields {
  abstract readonly names: readonly string[];
  /** Each is `Name: value`, with no line end. */
  abstract readonly lines: readonly string[];

  /** The value of the first header of that name. Names are given in lower case throughout. */
  get(name: string): string | undefined {
    const index = this.indexOf(name);
    return index < 0 ? undefined : valueOf(this.lines[index], name.length);
  }

  has(name: string): boolean {
    return this.indexOf(name) >= 0;
  }

  isRepeated(name: string): boolean {
    const first = this.indexOf(name);
    return first >= 0 && this.indexOf(name, first + 1) >= 0;
  }

  getAll(name: string): string[] {
    return this.lines
      .filter((_, index) => this.names[index] === name)
      .map((line) => valueOf(line, name.length));
  }

  protected indexOf(name: string, from = 0): number {
    const { names } = this;
    for (let index = from; index < names.length; index++) {
      const candidate = names[index];
      // Comparing lengths first spares V8 a call for strings that it has not interned.
      if (candidate.length === name.length && candidate === name) return index;
    }
    return -1;
  }
}

export function joinLines(lines: readonly string[]): string {
  let text = '';
  for (const line of lines) text += `${line}\r\n`;
  return text;
}
