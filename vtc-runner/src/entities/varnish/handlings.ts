import { parseRelation, Tag, type LogRecord } from '../../../../daemon/src/index.js';

export const HANDLINGS = ['hit', 'miss', 'pass', 'pipe', 'synth'];

const REQUESTS_KEPT = 10_000;

interface Handled {
  handling?: string;
}

/** What became of clients' requests, from the log: production VCL seldom tells its clients. */
export class Handlings {
  private readonly byId = new Map<number, Handled>();
  private readonly latestByPort = new Map<number, Handled>();

  add({ id, tag, text }: LogRecord): void {
    if (tag === Tag.Begin) return this.begin(id, text);
    const request = this.byId.get(id);
    if (!request) return;
    if (tag === Tag.ReqStart) this.latestByPort.set(Number(text.split(' ')[1]), request);
    // vcl_pipe logs with the backend's side.
    else if (tag === Tag.Link && text.endsWith(' pipe')) request.handling = 'pipe';
    else if (tag === Tag.VCL_call && HANDLINGS.includes(text.toLowerCase()))
      request.handling = text.toLowerCase();
  }

  ofTransaction(id: number): string | undefined {
    return this.byId.get(id)?.handling;
  }

  ofLatestFrom(port: number): string | undefined {
    return this.latestByPort.get(port)?.handling;
  }

  private begin(id: number, text: string): void {
    this.byId.delete(id);
    const [, parent, reason] = text.split(' ');
    const isClients = reason === 'rxreq' || (reason === 'restart' && this.byId.has(Number(parent)));
    if (parseRelation(text)?.type !== 'req' || !isClients) return;
    this.byId.set(id, {});
    const [oldest] = this.byId.keys();
    if (this.byId.size > REQUESTS_KEPT) this.byId.delete(oldest);
  }
}
