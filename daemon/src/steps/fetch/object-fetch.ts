import type { Head } from '../../protocols/http/head.js';
import type { BackendConnection } from '../../services/backend/index.js';
import type { ObjectHandle, ObjectWriter } from '../../services/cache/index.js';
import { Fetch, type FetchPurpose } from '../../transaction/fetch/fetch.js';
import type { Request } from '../../transaction/request/request.js';
import { Exchange } from './exchange.js';

/** The request that waits for a fetch. */
export interface WaitingClient {
  /** Set if it is to get the backend's 1xx responses. */
  readonly onInterim: ((head: Head) => void) | undefined;
  /** Hears once whether the object can be delivered. */
  onAnswer(hasResponse: boolean): void;
}

/** A fetch that fills an object. It outlives its request when it streams or runs in the background. */
export class ObjectFetch extends Fetch {
  readonly writer: ObjectWriter;
  /** It began with the validators of `stale`. */
  isConditional = false;

  private lastExchange: Exchange | undefined = undefined;

  constructor(
    request: Request,
    purpose: Exclude<FetchPurpose, 'pipe'>,
    readonly object: ObjectHandle,
    stale: ObjectHandle | undefined,
    private client: WaitingClient | undefined,
  ) {
    super(request, purpose, stale);
    this.writer = this.services.cache.beginFetch(object, stale, this.log);
  }

  get exchange(): Exchange | undefined {
    return this.lastExchange;
  }

  createExchange(connection: BackendConnection): Exchange {
    return (this.lastExchange = new Exchange(this, connection, this.client?.onInterim));
  }

  override isStaleValid(): boolean {
    return this.writer.isStaleValid();
  }

  override rollBack(): void {
    // The response was read into the workspace that this frees.
    this.exchange?.end('RESP_CLOSE');
    super.rollBack();
  }

  /** Lets the client's request go on. */
  tellRequest(hasResponse: boolean): void {
    const { client } = this;
    this.client = undefined;
    this.releaseBody();
    client?.onAnswer(hasResponse);
  }

  conclude(hasResponse: boolean): undefined {
    if (this.isOver) return;
    this.finish();
    this.tellRequest(hasResponse);
  }

  protected override get hasResponseBody(): boolean {
    return this.exchange?.framing.kind !== 'none';
  }

  protected override abort(): void {
    if (this.isOver) return;
    this.exchange?.end('RX_BODY');
    this.writer.fail();
    this.conclude(false);
  }
}
