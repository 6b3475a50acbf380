import { parseRelation, Tag, tagName, type LogRecord } from '../../../../daemon/src/index.js';

const TRANSACTIONS_KEPT = 200;
const TRANSACTIONS_SHOWN = 4;
const ERROR_TAGS = [Tag.Error, Tag.FetchError, Tag.VCL_Error, Tag.BogoHeader, Tag.LostHeader];

interface Story {
  readonly title: string;
  readonly steps: string[];
  readonly errors: string[];
  method?: string;
  url?: string;
  backend?: string;
  isAwaitingAnswer: boolean;
}

/** What the latest requests and fetches went through, for a failure's report. */
export class Digest {
  private readonly stories = new Map<number, Story>();

  add({ id, tag, text }: LogRecord): void {
    if (tag === Tag.Begin) this.begin(id, text);
    const story = this.stories.get(id);
    if (!story) return;
    if (tag === Tag.VCL_call) story.steps.push(text.toLowerCase());
    else if (tag === Tag.BereqMethod) story.method = text;
    else if (tag === Tag.BereqURL) story.url = text;
    else if (tag === Tag.BackendOpen) story.backend = text.split(' ')[1];
    else if (ERROR_TAGS.includes(tag)) story.errors.push(`${tagName(tag)}: ${text}`);
    if (tag === Tag.BackendOpen) story.isAwaitingAnswer = true;
    if (tag === Tag.BerespStatus || tag === Tag.BackendClose || tag === Tag.End)
      story.isAwaitingAnswer = false;
  }

  clear(): void {
    this.stories.clear();
  }

  /** "request 1003: recv, hash, hit, deliver", for the last few. */
  lines(): string[] {
    const latest = [...this.stories].slice(-TRANSACTIONS_SHOWN).sort(([a], [b]) => a - b);
    return latest.map(([, { title, steps, errors }]) =>
      [`${title}: ${steps.join(', ') || 'no VCL ran'}`, ...errors].join('; '),
    );
  }

  /** "s1 to answer GET /b", for the last few fetches that have had no response. */
  awaitedAnswers(): string[] {
    return [...this.stories.values()]
      .filter(({ isAwaitingAnswer }) => isAwaitingAnswer)
      .slice(-TRANSACTIONS_SHOWN)
      .map(({ backend, method, url }) => `${backend} to answer ${method} ${url}`);
  }

  private begin(id: number, text: string): void {
    const type = parseRelation(text)?.type;
    if (type !== 'req' && type !== 'bereq') return;
    const title = `${type === 'req' ? 'request' : 'fetch'} ${id}`;
    this.stories.delete(id);
    this.stories.set(id, { title, steps: [], errors: [], isAwaitingAnswer: false });
    const [oldest] = this.stories.keys();
    if (this.stories.size > TRANSACTIONS_KEPT) this.stories.delete(oldest);
  }
}
