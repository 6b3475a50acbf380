import type * as Api from './user-api.js';
import type { Message } from '../../protocols/http/message.js';
import { isHeaderName, isHeaderValue } from '../operations/headers.js';
import { PROTECTED_HEADERS } from '../variables/index.js';
import type { UserContext } from './user-context.js';
import { forVcl } from './user-strings.js';

/** A message as a user's module sees it: names have no case, and a header stays one line. */
export class UserMessage implements Api.Message {
  readonly #target: Message;
  readonly #context: UserContext;

  constructor(message: Message, context: UserContext) {
    this.#target = message;
    this.#context = context;
  }

  /** By then it may be in the cache, or be another request's. */
  get #message(): Message {
    if (this.#context.isLive) return this.#target;
    throw new Error('a message was used after its task had ended, or its call had timed out');
  }

  get(name: string): string | undefined {
    return this.#message.get(name.toLowerCase());
  }

  getAll(name: string): string[] {
    return this.#message.getAll(name.toLowerCase());
  }

  has(name: string): boolean {
    return this.#message.has(name.toLowerCase());
  }

  set(name: string, value: string): void {
    this.#message.set(changeable(name), checkedValue(name, value));
  }

  append(name: string, value: string): void {
    this.#message.append(changeable(name), checkedValue(name, value));
  }

  remove(name: string): void {
    this.#message.remove(changeable(name).toLowerCase());
  }
}

function changeable(name: string): string {
  if (!isHeaderName(name)) throw new Error(`${JSON.stringify(name)} is not a header name`);
  if (PROTECTED_HEADERS.includes(name.toLowerCase())) throw new Error(`${name} is read only`);
  return name;
}

function checkedValue(name: string, value: string): string {
  const bytes = forVcl(String(value));
  if (!isHeaderValue(bytes)) throw new Error(`the value of ${name} has a control character`);
  return bytes;
}
