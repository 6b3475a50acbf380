import type { TestResult } from '../../../../reports/src/results.js';

export const PACK_VERSION = 1;
/** Of the files in one pack, before they are encoded. */
export const MAXIMUM_PACKED_BYTES = 32 << 20;

/** A failed run in one JSON file. */
export interface Pack {
  readonly format: 'vtc-pack';
  readonly version: typeof PACK_VERSION;
  /** Runs it again, in the folder that it was unpacked to. It has the seed and the flags. */
  readonly command: string;
  /** Of vtc, Node.js, the system, and a real Varnish if one was used. */
  readonly versions: Readonly<Record<string, string>>;
  /** By relative path. */
  readonly files: Readonly<Record<string, PackedFile>>;
  /** As in the JSON report, with the trace. */
  readonly result: TestResult;
  /** The credentials that were taken out of the command and the files. */
  readonly withheld?: readonly Withheld[];
  /** What the script does with the stand-ins, if it does not fail as `result` says: "it passes". */
  readonly withStandIns?: string;
}

export interface Withheld {
  readonly standIn: string;
  /** Such as "site.vcl:12". */
  readonly places: readonly string[];
}

export interface PackedFile {
  readonly encoding: 'utf8' | 'base64';
  readonly content: string;
}
