export interface LogRecord {
  readonly tag: string;
  readonly text: string;
}
