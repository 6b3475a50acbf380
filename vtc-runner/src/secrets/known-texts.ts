// Finds any of many texts in time that does not grow with their number: a radix tree.

interface Branch {
  /** One of the texts that pass through it. Its own part ends at `length`. */
  text: string;
  standIn: string;
  length: number;
  isWhole: boolean;
  children?: Map<string, Branch>;
}

export interface Match {
  readonly length: number;
  readonly standIn: string;
}

export class KnownTexts {
  private readonly root: Branch = { text: '', standIn: '', length: 0, isWhole: false };

  /** The first stand-in for a text counts. */
  add(text: string, standIn: string): void {
    const { branch, length } = this.walk(text, 0);
    if (length < branch.length) {
      const children = new Map([[branch.text[length], { ...branch }]]);
      Object.assign(branch, { length, isWhole: false, children });
    }
    if (length < text.length) {
      branch.children ??= new Map();
      branch.children.set(text[length], { text, standIn, length: text.length, isWhole: true });
    } else if (!branch.isWhole) Object.assign(branch, { text, standIn, isWhole: true });
  }

  /** The known texts that stand at `at`, longest first, and the longest start of one. */
  at(text: string, at: number): { wholes: Match[]; start: Match } {
    const wholes: Match[] = [];
    const { branch, length } = this.walk(text, at, wholes);
    return { wholes: wholes.reverse(), start: { length, standIn: branch.standIn } };
  }

  private walk(text: string, at: number, wholes?: Match[]): { branch: Branch; length: number } {
    for (let [branch, length] = [this.root, 0]; ;) {
      while (length < branch.length && branch.text[length] === text[at + length]) length++;
      if (length < branch.length) return { branch, length };
      if (branch.isWhole) wholes?.push(branch);
      const child = branch.children?.get(text[at + length]);
      if (!child) return { branch, length };
      branch = child;
    }
  }
}
