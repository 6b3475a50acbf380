/** A flag or file that the daemon cannot start with. Trying again unchanged is useless. */
export class StartupError extends Error {}
