export const MAXIMUM_FILE_BYTES = 4 << 20;

/** Blocks, loops and included files within each other. */
export const MAXIMUM_NESTING = 32;

/** One word, once its macros are expanded. */
export const MAXIMUM_WORD_BYTES = 64 << 20;

export const MAXIMUM_WORDS_PER_COMMAND = 10_000;

/** Words, braces and line ends in one file or block. Parsing this many takes about a second. */
export const MAXIMUM_TOKENS = 200_000;
