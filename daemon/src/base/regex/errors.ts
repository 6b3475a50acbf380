/** A pattern that does not compile. The message is PCRE2's where that is installed. */
export class RegexSyntaxError extends Error {
  constructor(
    message: string,
    readonly offset: number,
  ) {
    super(message);
  }
}

/** A match that was given up. Inside VCL it fails the task by itself. */
export class RegexLimitError extends Error {}
