import { type Fragment, isGzipEncoded } from '../../services/filters/index.js';
import { type BodySource, BufferedBody } from '../../protocols/http/body.js';
import { wireStatus } from '../../protocols/http/status.js';
import { Tag } from '../../facts/telemetry/writer.js';
import type { Request } from '../../transaction/request/request.js';
import type { Transport } from '../../transaction/request/transport.js';

/** What Varnish takes of the workspace to connect a fragment to its page. */
const FRAGMENT_WORKSPACE_BYTES = 64;

/** Hands a sub-request's response to the body that includes it. */
export class EsiTransport implements Transport {
  readonly name = 'ESI_INCLUDE';

  private hasResponded = false;

  constructor(
    private readonly top: Request,
    private readonly respond: (fragment?: Fragment) => void,
  ) {}

  get isAbandoned(): boolean {
    return this.top.transport.isAbandoned;
  }

  /** A bare status has no place in a body: the include just fails when the request finishes. */
  sendMinimal(): void {}

  deliver(request: Request, body: BodySource | Buffer | undefined): void {
    if (!request.workspace.allocate(FRAGMENT_WORKSPACE_BYTES)) {
      request.log.text(Tag.Error, 'Failure to push ESI processors');
      if (!Buffer.isBuffer(body)) body?.close();
      return request.delivered();
    }
    this.hasResponded = true;
    this.respond({
      status: wireStatus(request.resp.status),
      isGzipped: body !== undefined && isGzipEncoded(request.resp),
      source: Buffer.isBuffer(body) ? new BufferedBody([body]) : (body ?? new BufferedBody([])),
      object: request.finding.object,
      end(bodyBytes) {
        request.bytes.sentBody += bodyBytes;
        request.delivered();
      },
    });
  }

  finished(): void {
    if (!this.hasResponded) this.respond();
  }
}
