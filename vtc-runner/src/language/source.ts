import type { Bytes } from '../../../daemon/src/index.js';

/** A script or a VCL file. */
export interface Source {
  /** As the user named it. */
  readonly path: string;
  readonly text: Bytes;
}

export interface Span {
  readonly source: Source;
  readonly start: number;
  readonly end: number;
}

/** An absolute path, shortened if it lies below the folder that the user works in. */
export function displayPath(path: string, workingFolder: string): string {
  return path.startsWith(`${workingFolder}/`) ? path.slice(workingFolder.length + 1) : path;
}
