/** The command line or a file that it names is wrong. The program says so and exits with 2. */
export class UsageError extends Error {}

/** "No such file or directory", from one of Node's errors. */
export function causeOf(error: unknown): string {
  const { message } = error as Error;
  const cause = /^E[A-Z]+: ([^,]+),/.exec(message)?.[1] ?? message;
  return cause[0].toUpperCase() + cause.slice(1);
}
