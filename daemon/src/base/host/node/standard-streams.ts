import { closeSync, openSync, writeSync } from 'node:fs';
import type { Connection, ConnectionHandler, SocketAddress } from '../network.js';
import { libc, systemError } from './libc.js';
import { WRITABLE } from './poller.js';
import type { Part } from './transfer.js';

export const UNNAMED: SocketAddress = { family: 'unix', path: '' };

/** Blocks until all is written, even if another process has made the stream non-blocking. */
export function writeFully(descriptor: number, data: Part): boolean {
  const bytes = typeof data === 'string' ? Buffer.from(data, 'latin1') : data;
  for (let written = 0; written < bytes.length;) {
    try {
      written += writeSync(descriptor, bytes, written);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') return false;
      libc.poll(Int32Array.of(descriptor, WRITABLE), 1, -1);
    }
  }
  return true;
}

export function closeStandardStreams(): void {
  const nowhere = openSync('/dev/null', 'r+');
  for (const descriptor of [0, 1, 2]) libc.dup2(nowhere, descriptor);
  closeSync(nowhere);
}

/** Standard input may be a terminal, a file or a pipe, and Node's stream knows them all. */
export class StandardStreams implements Connection {
  readonly descriptor = 0;
  readonly local = UNNAMED;
  readonly remote = UNNAMED;
  readonly queuedBytes = 0;
  private handler: ConnectionHandler | undefined;
  private isClosed = false;

  setHandler(handler: ConnectionHandler): void {
    if (this.isClosed) return;
    if (this.handler === undefined) {
      process.stdin
        .on('data', (bytes: Buffer) => this.handler?.onData(bytes))
        .on('end', () => this.handler?.onEnd())
        .on('error', () => this.handler?.onError(systemError('EIO')));
    }
    this.handler = handler;
  }

  write(data: Part | readonly Part[]): boolean {
    if (this.isClosed) return false;
    if ([data].flat().every((part) => writeFully(1, part))) return true;
    setImmediate(() => this.handler?.onError(systemError('EPIPE')));
    return false;
  }

  sendUrgent(): void {
    throw systemError('ENOTSOCK');
  }

  pause(): void {
    process.stdin.pause();
  }

  resume(): void {
    if (this.handler) process.stdin.resume();
  }

  shutdown(direction: 'read' | 'write' | 'both'): void {
    if (direction !== 'write') process.stdin.destroy();
  }

  close(): void {
    if (this.handler) process.stdin.destroy();
    this.handler = undefined;
    this.isClosed = true;
  }

  abort(): void {
    this.close();
  }

  setOption(): void {
    throw systemError('ENOTSOCK');
  }

  peerCredentials(): undefined {
    return undefined;
  }

  tcpInfo(): undefined {
    return undefined;
  }
}
