import { isBlank } from '../../http/fields.js';

/** Each entry of a table is charged this much beside its text (RFC 7541, section 4.1). */
const ENTRY_OVERHEAD_BYTES = 32;

const LOWER_CASE_TOKEN = /^:?[a-z0-9!#$%&'*+.^_`|~-]+$/;
const CONTROL_CHARACTER = /[\x00-\x08\x0a-\x1f\x7f]/;

/** A decoded header. Tables hand out the same one again and again, so it is examined only once. */
export class Field {
  /** As HTTP/1 would write it. */
  readonly line: string;
  /** Why no request may carry it, if so (RFC 9113, section 8.2.1). */
  readonly defect: string | undefined;

  constructor(
    readonly name: string,
    readonly value: string,
  ) {
    this.line = `${name}: ${value}`;
    this.defect = findDefect(name, value);
  }

  get tableBytes(): number {
    return this.name.length + this.value.length + ENTRY_OVERHEAD_BYTES;
  }
}

function findDefect(name: string, value: string): string | undefined {
  if (name === '') return 'Empty name';
  if (!LOWER_CASE_TOKEN.test(name)) {
    return `Illegal field header name (${/[A-Z]/.test(name) ? 'upper-case' : 'non-token'})`;
  }
  if (CONTROL_CHARACTER.test(value)) return 'Illegal field value';
  if (isBlank(value.charCodeAt(0))) return 'Illegal field value start';
  if (isBlank(value.charCodeAt(value.length - 1))) return 'Illegal field value (end)';
  return undefined;
}
