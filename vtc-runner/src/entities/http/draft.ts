import type { BodyDraft } from './bodies.js';
import type { Peer } from './peer.js';

/** An HTTP/1 message that `txreq` or `txresp` puts together. */
export class Draft implements BodyDraft {
  private readonly headers: string[] = [];
  /** In lower case: the automatic headers that the script has set itself or turned off. */
  private readonly omitted = new Set<string>();
  private body: string | undefined;

  constructor(
    readonly peer: Peer,
    readonly start: [string, string, string],
  ) {}

  addHeader(line: string): void {
    this.headers.push(line);
    if (line.includes(':')) this.omit(line.slice(0, line.indexOf(':')));
    if (/^transfer-encoding:/i.test(line)) this.omit('Content-Length');
  }

  omit(name: string): void {
    this.omitted.add(name.toLowerCase());
  }

  addAutomatic(name: string, value: string): void {
    if (!this.omitted.has(name.toLowerCase())) this.headers.push(`${name}: ${value}`);
  }

  setBody(body: string, encoding?: 'gzip'): void {
    if (this.body !== undefined) this.peer.actor.warn('Only the last body of this message is sent');
    this.body = body;
    if (encoding) this.headers.push(`Content-Encoding: ${encoding}`);
  }

  sendAsResponse(): Promise<void> {
    const { script, actor } = this.peer;
    this.addAutomatic('Date', new Date(script.host.clock.now() * 1000).toUTCString());
    this.addAutomatic('Server', actor.path.split('/')[0]);
    this.body ??= '';
    return this.send();
  }

  send(): Promise<void> {
    const { body } = this;
    if (body !== undefined) this.addAutomatic('Content-Length', String(body.length));
    const startLine = this.start.join(' ');
    return this.peer.send(startLine, [startLine, ...this.headers, '', body ?? ''].join('\r\n'));
  }
}
