export const CliStatus = {
  syntax: 100,
  unknown: 101,
  unimplemented: 102,
  tooFew: 104,
  tooMany: 105,
  parameter: 106,
  authenticate: 107,
  ok: 200,
  truncated: 201,
  cannot: 300,
  communication: 400,
  close: 500,
} as const;

export interface CliResponse {
  readonly status: number;
  /** Latin-1, one character for each byte. */
  readonly text: string;
}

/** Thrown by a command to answer with a status other than 200. */
export class CliError extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

/** An argument is wrong: status 106. */
export function badArgument(message: string): CliError {
  return new CliError(CliStatus.parameter, message);
}

/** The command is well formed, but cannot be carried out now: status 300. */
export function cannotDo(message: string): CliError {
  return new CliError(CliStatus.cannot, message);
}
