/** A script file. Its text is Latin-1: one character is one byte. */
export interface Source {
  /** As the user named it. */
  readonly path: string;
  readonly text: string;
}

export interface Span {
  readonly source: Source;
  readonly start: number;
  readonly end: number;
}

/** Bytes as text for people and for the OS: UTF-8 where they are that, and Latin-1 otherwise. */
export function fromBytes(bytes: string): string {
  if (!/[\x80-\xff]/.test(bytes) || /[^\x00-\xff]/.test(bytes)) return bytes;
  const decoded = Buffer.from(bytes, 'latin1').toString('utf8');
  return decoded.includes('\ufffd') ? bytes : decoded;
}

/** A path or an argument from the OS, as the bytes that a script sees. */
export function toBytes(text: string): string {
  return /[^\x00-\x7f]/.test(text) ? Buffer.from(text, 'utf8').toString('latin1') : text;
}

/** An absolute path, shortened if it lies below the folder that the user works in. */
export function displayPath(path: string, workingFolder: string): string {
  return path.startsWith(`${workingFolder}/`) ? path.slice(workingFolder.length + 1) : path;
}
