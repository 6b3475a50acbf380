import type { Host } from '../../../base/host/index.js';

const SYSLOG_LEVELS = { Error: 3, Warning: 4, Info: 6, Debug: 7 };

type Level = keyof typeof SYSLOG_LEVELS;

/** The manager's own messages: on standard error while it has one, and in syslog. */
export class Journal {
  usesSyslog = false;

  constructor(private readonly host: Host) {}

  write(level: Level, message: string): void {
    this.host.processes.writeError(`${level}: ${message}\n`);
    this.syslog(level, message);
  }

  syslog(level: Level, message: string): void {
    if (this.usesSyslog) this.host.processes.syslog(SYSLOG_LEVELS[level], message);
  }
}
