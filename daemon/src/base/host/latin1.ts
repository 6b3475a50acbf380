/** Buffer's own Latin-1 methods. `write` and `toString` spend longer on their arguments than on a short text. */
export type Latin1Buffer = Buffer & {
  latin1Write(text: string, offset: number, length: number): number;
  latin1Slice(start: number, end: number): string;
};
