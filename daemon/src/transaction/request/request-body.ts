import { type CloseReason, Tag, type TaskLog } from '../../facts/telemetry/writer.js';
import {
  BodyFailure,
  type BodyRead,
  type BodyReader,
  type BodySource,
  END,
  WAIT,
} from '../../protocols/http/body.js';
import type { Message, RequestHead } from '../../protocols/http/message.js';
import { openRequestFilters } from '../../services/filters/index.js';
import { OBJECT_OVERHEAD_BYTES, StoredBody } from '../../services/storage/index.js';
import type { ByteAccount } from '../byte-account.js';
import { GuardedSource } from '../guarded-source.js';
import type { Services } from '../services.js';
import type { RequestSettings } from './request-settings.js';

export type RequestBodyState = 'unread' | 'taken' | 'cached' | 'failed';

const ALREADY_READ = new BodyFailure('Uncached req.body can only be consumed once.');
const NO_STORAGE = new BodyFailure('Could not get storage');
const TOO_BIG = new BodyFailure('Request body too big to cache');

function failing(failure: BodyFailure): BodySource {
  return { read: () => failure, close: () => {} };
}

/** What a body uses of its request. */
export interface BodyOwner {
  readonly services: Services;
  readonly log: TaskLog;
  readonly req: Message;
  readonly original: RequestHead;
  readonly settings: Pick<RequestSettings, 'storage' | 'requestFilters'>;
  readonly bytes: ByteAccount;
  readonly closeReason: CloseReason | undefined;
  amendOriginal(head: RequestHead): void;
  closeFor(reason: CloseReason): void;
  sendContinue(): void;
  timestamp(label: string): number;
  logFailure(failure: BodyFailure): void;
}

/** The body that a client sends. It can be read once, unless VCL has it cached. */
export class RequestBody {
  state: RequestBodyState = 'unread';

  private stored: StoredBody | undefined = undefined;
  /** One for the request, and one for each fetch that may still send it. */
  private holders = 1;
  private whenLeftAlone: (() => void) | undefined = undefined;
  private isComplete = false;

  constructor(
    private readonly request: BodyOwner,
    private source: BodySource,
    /** -1 while that is not known. */
    public lengthBytes: number,
  ) {}

  retain(): this {
    this.holders++;
    return this;
  }

  release(): void {
    this.holders--;
    if (this.holders === 1) {
      const resume = this.whenLeftAlone;
      this.whenLeftAlone = undefined;
      resume?.();
    } else if (this.holders === 0) {
      this.stored?.free();
      this.source.close();
    }
  }

  /** The content, for one reader. Closing it early leaves the connection unfit for more requests. */
  open(): BodySource {
    if (this.state === 'cached' && this.stored) return this.stored.open();
    if (this.state !== 'unread') return failing(ALREADY_READ);
    const { fetch_chunksize } = this.request.services.parameters;
    const bufferBytes = Math.min(
      fetch_chunksize,
      this.lengthBytes < 0 ? Infinity : this.lengthBytes,
    );
    if (!this.allocate(bufferBytes)) return failing(NO_STORAGE);
    return this.take();
  }

  /** Fails now if what has arrived is malformed, so that no backend hears of the request. */
  failEarly(): BodyFailure | undefined {
    const failure = this.state === 'unread' ? this.source.foreseeFailure?.() : undefined;
    if (failure) this.watch(failure);
    return failure;
  }

  /** `std.cache_req_body`. `done` may be called before this returns. */
  cache(limitBytes: number, done: (isCached: boolean) => void): void {
    if (this.state !== 'unread') return done(this.state === 'cached');
    const stored = this.allocate(0);
    if (!stored) return done(false);
    const keep = (bytes: Buffer): BodyFailure | undefined => {
      if (stored.length + bytes.length > limitBytes) return TOO_BIG;
      return stored.append(bytes) ? undefined : NO_STORAGE;
    };
    if (this.lengthBytes > limitBytes && this.request.settings.requestFilters === undefined) {
      this.fail(TOO_BIG);
      return done(false);
    }
    if (!this.request.settings.requestFilters) stored.expectedLength = this.lengthBytes;
    this.consume(keep, () => {
      if (this.state !== 'failed') this.becomeCached(stored);
      done(this.state === 'cached');
    });
  }

  /**
   * Calls back once the connection is past this body: a fetch has finished with it, and what
   * nobody wanted has been read and dropped. The next request starts there.
   */
  settle(done: () => void): void {
    if (this.holders > 1 && this.state !== 'cached') {
      this.whenLeftAlone = () => this.settle(done);
    } else if (this.state === 'unread' && this.request.closeReason === undefined) {
      if (this.allocate(0)) this.consume(() => undefined, done);
      else done();
    } else {
      done();
    }
  }

  /** Takes a place in `req.storage`, which bounds how many bodies can be under way at once. */
  private allocate(sizeBytes: number): StoredBody | undefined {
    const { settings, services, log } = this.request;
    const store = settings.storage ?? services.stores.transient;
    this.stored = new StoredBody(store, log);
    if (!this.stored.reserve(OBJECT_OVERHEAD_BYTES + sizeBytes)) {
      this.fail(NO_STORAGE);
      return undefined;
    }
    log.text(Tag.Storage, `${store.kind} ${store.name}`);
    return this.stored;
  }

  private take(): BodySource {
    const { request } = this;
    this.state = 'taken';
    request.sendContinue();
    const counted = countBytes(this.source, request.bytes);
    const filtered = request.settings.requestFilters
      ? this.filter(request.settings.requestFilters, counted)
      : counted;
    const source =
      filtered instanceof BodyFailure ? failing(filtered) : new GuardedSource(filtered, request);
    return {
      read: (reader) => this.watch(source.read(reader)),
      close: () => {
        source.close();
        if (!this.isComplete) request.closeFor('RX_BODY');
      },
    };
  }

  private filter(list: string, source: BodySource): BodySource | BodyFailure {
    const { req, log, services } = this.request;
    const { parameters, counters } = services;
    this.lengthBytes = -1;
    return openRequestFilters(list, source, { message: req, log, parameters, counters });
  }

  private watch(read: BodyRead): BodyRead {
    if (read === END && !this.isComplete) {
      this.isComplete = true;
      this.request.timestamp('ReqBody');
    } else if (read instanceof BodyFailure && this.state !== 'failed') {
      this.fail(read);
      this.request.timestamp('ReqBody');
    }
    return read;
  }

  private fail(failure: BodyFailure): void {
    if (this.state === 'failed') return;
    this.state = 'failed';
    this.request.logFailure(failure);
    this.request.closeFor('RX_BODY');
  }

  private consume(use: (bytes: Buffer) => BodyFailure | undefined, done: () => void): void {
    const source = this.take();
    const reader: BodyReader = {
      wake: () => {
        while (!this.isComplete && this.state !== 'failed') {
          const read = source.read(reader);
          if (read === WAIT) return;
          const failure = read instanceof Buffer ? use(read) : undefined;
          if (failure) this.fail(failure);
        }
        source.close();
        done();
      },
    };
    reader.wake();
  }

  /** From here on the body has a known length, also after a rollback. */
  private becomeCached(stored: StoredBody): void {
    const { req, original } = this.request;
    stored.finish();
    this.state = 'cached';
    const hadLength = this.lengthBytes >= 0 && req.has('content-length');
    this.lengthBytes = stored.length;
    if (hadLength) return;
    req.remove('transfer-encoding');
    req.set('Content-Length', `${stored.length}`);
    const isKept = (_: string, index: number): boolean =>
      original.names[index] !== 'content-length' && original.names[index] !== 'transfer-encoding';
    this.request.amendOriginal({
      ...original,
      names: [...original.names.filter(isKept), 'content-length'],
      lines: [...original.lines.filter(isKept), `Content-Length: ${stored.length}`],
    });
  }
}

/** Closing it leaves the source open, for its owner to close. */
function countBytes(source: BodySource, bytes: ByteAccount): BodySource {
  let reader: BodyReader | undefined;
  const relay: BodyReader = { wake: () => reader?.wake() };
  return {
    read: (waiting) => {
      reader = waiting;
      const read = source.read(relay);
      if (read instanceof Buffer) bytes.receivedBody += read.length;
      return read;
    },
    close: () => (reader = undefined),
  };
}
