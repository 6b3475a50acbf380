// Whether the message that `expect` looks at is the one that the script means.
import { ScriptError, type Scope, type Span, type Word } from '../../engine/index.js';

export type Role = 'client' | 'server';

export type Side = 'req' | 'resp';

/** `outdated`: the script has gone on to another exchange since. */
type Stage = 'none' | 'head' | 'whole' | 'outdated';

const MESSAGES = { req: 'request', resp: 'response' } as const;
const COMMON_FIELD = /^\w+\.(?:http\.|body|json|proto)/;
const MESSAGE_FIELD = /^(req|resp)\.(?:(body|bodylen|json\b[^]*)$)?/;

/** What a connection or a stream has received so far. A run follows it, and so does `vtc check`. */
export class Reception {
  private readonly stages: Record<Side, Stage> = { req: 'none', resp: 'none' };
  private responsesOwed = 0;
  /** The latest look at a response while a later request was still unanswered. */
  private earlyLook: Span | undefined;
  private isAnswered = false;
  /** The latest look at a request after its response. */
  private lateLook: Span | undefined;

  receive(side: Side, part: 'head' | 'whole'): void {
    this.isAnswered = false;
    this.stages[side] = part;
    if (side === 'resp') this.responsesOwed = Math.max(0, this.responsesOwed - 1);
    this.goOn();
  }

  /** More of a message, of which the script may or may not have had the head. */
  extend(side: Side, part: 'head' | 'whole'): void {
    if (this.stages[side] !== 'whole') this.stages[side] = part;
  }

  sendRequest(): void {
    // With one still owed the script is pipelining, and knows which response it has.
    if (this.responsesOwed++ === 0) this.outdate('resp');
  }

  /** Returns the mistake, if the request that it answers has had its answer. */
  sendResponse(): ScriptError | undefined {
    const { lateLook: at } = this;
    this.isAnswered = true;
    this.lateLook = undefined;
    const message =
      'This looks at a request that has been answered, and the next is never received';
    return at && new ScriptError(message, { at, hint: 'Each txresp needs its own rxreq.' });
  }

  outdate(side: Side): void {
    if (this.stages[side] !== 'none') this.stages[side] = 'outdated';
  }

  /** The script reads on, so it has not forgotten what is still to come. */
  goOn(): void {
    this.earlyLook = this.lateLook = undefined;
  }

  /** What is wrong with looking at this field now. */
  look({ text, span: at }: Word, role: Role): ScriptError | undefined {
    const [, side, bodyPart] = (MESSAGE_FIELD.exec(text) ?? []) as [string?, Side?, string?];
    if (!side) return undefined;
    const stage = this.stages[side];
    const own = role === 'client' ? 'resp' : 'req';
    const refuse = (message: string, hint: string): ScriptError =>
      new ScriptError(message, { at, hint });
    if (stage === 'none' && side !== own) {
      const guess = COMMON_FIELD.test(text)
        ? `Did you mean "${own}${text.slice(side.length)}"? `
        : '';
      const hint = `${guess}A ${MESSAGES[side]} is checked by whoever receives it.`;
      return refuse(`A ${role} receives no ${MESSAGES[side]}, so it has no ${text}`, hint);
    }
    if (stage === 'none')
      return refuse(`No ${MESSAGES[side]} has been received yet`, `Put rx${side} before this.`);
    if (stage === 'outdated')
      return refuse(
        `The latest ${MESSAGES[side]} has not been received, so ${text} is that of the one before`,
        `Put rx${side} before this.`,
      );
    if (stage === 'head' && bodyPart)
      return refuse(
        `The body has not been received, so ${text} says nothing of it`,
        `Receive the whole ${MESSAGES[side]} with a plain rx${side}.`,
      );
    if (side === 'resp' && this.responsesOwed > 0) this.earlyLook = at;
    if (side === 'req' && this.isAnswered) this.lateLook = at;
    return undefined;
  }

  /** When a client has run its last command. */
  leftUnread(): ScriptError | undefined {
    const { earlyLook: at } = this;
    const message =
      'This looks at the response to an earlier request, and that to the last is never received';
    return at && new ScriptError(message, { at, hint: 'Each txreq needs its own rxresp.' });
  }
}

const foreseen = new WeakMap<Scope, Reception>();

/** For `vtc check`. */
export function receptionOf(scope: Scope): Reception {
  let reception = foreseen.get(scope);
  if (!reception) {
    foreseen.set(scope, (reception = new Reception()));
    if (scope.isRoute) reception.receive('req', 'whole');
  }
  return reception;
}
