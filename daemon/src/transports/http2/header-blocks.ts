import {
  ConnectionError,
  ErrorCode,
  excessiveLoad,
  protocolError,
} from '../../protocols/http2/errors.js';
import {
  contentOf,
  dependsOnItself,
  Flag,
  FRAME_HEADER_BYTES,
  type Frame,
} from '../../protocols/http2/frames.js';
import { HpackDecoder } from '../../protocols/http2/hpack/decoder.js';
import { RequestHeadBuilder, type HeadLimits } from '../../protocols/http2/request-head.js';
import { DEFAULT_SETTINGS } from '../../protocols/http2/settings.js';
import { START_LINE_SLOTS } from '../../transaction/task.js';
import type { Http2Connection } from './connection.js';
import type { StreamFault } from './incoming-body.js';
import { logFatalBlock, openStream } from './open-stream.js';
import type { Stream } from './stream.js';

/** What a HEADERS frame says about the block that it starts. */
interface BlockStart {
  readonly streamId: number;
  readonly isNewStream: boolean;
  readonly endsStream: boolean;
  readonly dependsOnItself: boolean;
  readonly at: number;
}

interface PartialBlock {
  readonly start: BlockStart;
  readonly fragments: Buffer[];
  /** With the frames' own headers, so that empty ones add up too. */
  wireBytes: number;
}

const NO_CONTENT = Buffer.alloc(0);

function endWithTrailers(stream: Stream, trailers: RequestHeadBuilder): StreamFault | undefined {
  if (!stream.isReceiving)
    return { code: ErrorCode.STREAM_CLOSED, message: 'HEADERS after the end of the stream' };
  if (trailers.hasPseudoHeader)
    return { code: ErrorCode.PROTOCOL_ERROR, message: 'Pseudo-header in trailers' };
  return trailers.defect ?? stream.body?.receive(NO_CONTENT, 0, true);
}

/** Turns HEADERS and CONTINUATION frames into requests and trailers. Throws `ConnectionError`. */
export class HeaderBlocks {
  private partial: PartialBlock | undefined = undefined;
  private readonly decoder: HpackDecoder;

  constructor(private readonly connection: Http2Connection) {
    // A client may use the default size until it has seen our settings.
    const { headerTableSize } = connection.local;
    this.decoder = new HpackDecoder(Math.max(headerTableSize, DEFAULT_SETTINGS.headerTableSize));
  }

  /** The stream whose CONTINUATION must come next. */
  get awaitedStreamId(): number | undefined {
    return this.partial?.start.streamId;
  }

  onHeaders(frame: Frame, now: number): void {
    const { connection } = this;
    const { streamId, flags } = frame;
    const isNewStream = streamId > connection.highestStreamId;
    const endsStream = (flags & Flag.END_STREAM) !== 0;
    if (isNewStream) this.advanceTo(streamId);
    else this.checkTrailers(streamId, endsStream);
    const content = contentOf(frame);
    const start = {
      streamId,
      isNewStream,
      endsStream,
      dependsOnItself: dependsOnItself(frame),
      at: now,
    };
    if (flags & Flag.END_HEADERS)
      return this.complete(start, content.bytes, content.start, content.end, now);
    this.partial = { start, fragments: [], wireBytes: 0 };
    this.onContinuation(content, now);
  }

  onContinuation({ flags, streamId, bytes, start, end }: Frame, now: number): void {
    const { partial } = this;
    if (!partial) throw protocolError(`rx unexpected CONT frame on stream ${streamId}`);
    partial.wireBytes += FRAME_HEADER_BYTES + end - start;
    if (partial.wireBytes > this.limits().hardListBytes)
      throw excessiveLoad('Header list too large');
    partial.fragments.push(Buffer.from(bytes.subarray(start, end)));
    if (!(flags & Flag.END_HEADERS)) return;
    this.partial = undefined;
    const block = Buffer.concat(partial.fragments);
    this.complete(partial.start, block, 0, block.length, now);
  }

  private advanceTo(streamId: number): void {
    const { connection } = this;
    if (streamId > connection.highestStreamId + 2)
      connection.closedStreams.note('skipped', connection.highestStreamId + 1, streamId - 1);
    connection.highestStreamId = streamId;
  }

  /** Throws for what costs the connection. What costs only the stream waits for the block's end. */
  private checkTrailers(streamId: number, endsStream: boolean): void {
    const { streams, closedStreams } = this.connection;
    const stream = streams.get(streamId);
    const closure = stream ? undefined : closedStreams.closureOf(streamId);
    const message = `rx headers on non-idle stream ${streamId}`;
    if (closure === 'ended') throw new ConnectionError(ErrorCode.STREAM_CLOSED, message);
    if (closure === 'skipped' || (stream?.isReceiving && !endsStream)) throw protocolError(message);
  }

  private complete(
    block: BlockStart,
    bytes: Buffer,
    start: number,
    end: number,
    now: number,
  ): void {
    const { connection } = this;
    const { streamId: id, endsStream } = block;
    // Even a stream that is about to be refused changes the table (RFC 9113, section 6.8).
    const head = new RequestHeadBuilder(this.limits());
    const opening = { id, head, blockBytes: end - start, endsStream, openedAt: block.at };
    try {
      this.decoder.decode(bytes, start, end, head);
    } catch (error) {
      if (block.isNewStream && error instanceof ConnectionError)
        logFatalBlock(connection, opening, error);
      throw error;
    }
    if (!block.isNewStream) return this.acceptTrailers(id, head);
    if (block.dependsOnItself) return connection.sendReset(id, ErrorCode.PROTOCOL_ERROR);
    openStream(connection, opening, now);
  }

  /** They end the body. Their fields go no further, as over HTTP/1. */
  private acceptTrailers(id: number, trailers: RequestHeadBuilder): void {
    const { connection } = this;
    const stream = connection.streams.get(id);
    if (stream) {
      const fault = endWithTrailers(stream, trailers);
      if (fault) connection.faultStream(stream, fault);
    } else if (connection.closedStreams.closureOf(id) === 'resetByClient') {
      connection.sendReset(id, ErrorCode.STREAM_CLOSED);
    }
  }

  private limits(): HeadLimits {
    const { parameters } = this.connection.session.services;
    const listBytes = parameters.http_req_size;
    return {
      lineBytes: parameters.http_req_hdr_len,
      lineCount: parameters.http_max_hdr - START_LINE_SLOTS,
      listBytes,
      isOrderStrict: parameters.http_strict,
      hardListBytes: Math.max(listBytes, parameters.h2_max_header_list_size || 1.5 * listBytes),
    };
  }
}
