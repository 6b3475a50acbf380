import type { Bytes } from '../../base/bytes.js';

export interface CliRequest {
  /** All words as they were given, the command's name and any `-j` included. */
  readonly words: readonly Bytes[];
  /** The words after the name and the `-j`. Their number has been checked. */
  readonly arguments: readonly Bytes[];
  /** Seconds since the epoch. */
  readonly now: number;
}

/** What `help` and the reference say about a command. */
export interface CliSyntax {
  readonly name: string;
  /** Such as `ban.list [-j]`. */
  readonly syntax: string;
  readonly help: string;
  readonly minimumArguments: number;
  /** `Infinity` for no limit. */
  readonly maximumArguments: number;
  /** Left out of `help` unless that is given `-a` or `-d`. */
  readonly isDebug?: boolean;
}

/** Both methods answer 200 by returning, and anything else by throwing `CliError`. */
export interface CliCommand extends CliSyntax {
  /** Lines that hold tabs are not aligned for you: use `formatColumns`. */
  run(request: CliRequest): string | Promise<string>;
  /** Runs instead for a leading `-j`. Use `formatJson`. */
  runJson?(request: CliRequest): string | Promise<string>;
}
