import {
  formatAddress,
  type InternetAddress,
  isWildcard,
  MAXIMUM_UNIX_PATH_BYTES,
  type SocketAddress,
  systemError,
  type UnixAddress,
} from '../../../../daemon/src/index.js';
import { resolve } from 'node:path';
import type { Disk } from './disk.js';
import type { Owner } from './owner.js';
import type { Socket, SocketOptions } from './socket.js';

/** Apart, so that the count of connections does not change the ports of later listeners. */
const LISTEN_PORTS = { first: 33000, count: 7000 };
const SOURCE_PORTS = { first: 40000, count: 20000 };
const FIRST_UNPRIVILEGED_PORT = 1024;

/** A bound socket, which lives until the last descriptor for it is closed, in whatever process. */
export class Binding {
  readonly queue: Socket[] = [];
  readonly options: SocketOptions = new Map();
  /** Called when a connection joins the queue. */
  readonly acceptors = new Set<() => void>();
  /** Undefined until it listens. */
  backlog: number | undefined;
  /** No connection joins the queue any more. */
  isSealed = false;
  private references = 0;

  constructor(
    readonly address: SocketAddress,
    /** The last process to accept on it, or else the one that bound it. */
    public owner: Owner,
    private readonly unbind: () => void,
  ) {}

  /** Linux admits one more than it is told to. */
  get isFull(): boolean {
    return this.queue.length > (this.backlog ?? 0);
  }

  retain(): void {
    this.references++;
  }

  release(): void {
    if (--this.references > 0) return;
    this.unbind();
    for (const socket of this.queue.splice(0)) socket.close(true);
  }
}

export function isLocal({ ip }: InternetAddress): boolean {
  return ip.startsWith('127.') || ip === '::1';
}

/** Which addresses are taken. The machine has loopback, and no other network. */
export class Ports {
  /** By address, by abstract name, or by the inode of a socket file. */
  private readonly bindings = new Map<string, Binding>();
  private readonly connectionCounts = new Map<string, number>();
  private listenCount = 0;
  private sourceCount = 0;

  constructor(private readonly disk: Disk) {}

  bind(wanted: SocketAddress, owner: Owner): Binding {
    const address = wanted.family === 'unix' ? wanted : this.claimPort(wanted, owner);
    const key = address.family === 'unix' ? this.claimPath(address, owner) : formatAddress(address);
    const binding = new Binding(address, owner, () => this.bindings.delete(key));
    this.bindings.set(key, binding);
    return binding;
  }

  /** Throws what connect(2) would. */
  findListening(address: SocketAddress, from: Owner): Binding {
    const binding =
      address.family === 'unix' ? this.findByPath(address, from) : this.findByPort(address);
    if (binding?.backlog === undefined) throw systemError('ECONNREFUSED');
    return binding;
  }

  nextSourcePort(): number {
    return SOURCE_PORTS.first + (this.sourceCount++ % SOURCE_PORTS.count);
  }

  nameConnection(to: SocketAddress): string {
    const target = formatAddress(to);
    const count = (this.connectionCounts.get(target) ?? 0) + 1;
    this.connectionCounts.set(target, count);
    return `${target}/${count}`;
  }

  private claimPort(wanted: InternetAddress, owner: Owner): InternetAddress {
    if (!isLocal(wanted) && !isWildcard(wanted)) throw systemError('EADDRNOTAVAIL');
    if (wanted.port !== 0) {
      if (wanted.port < FIRST_UNPRIVILEGED_PORT && owner.userId !== 0) throw systemError('EACCES');
      if (this.isTaken(wanted)) throw systemError('EADDRINUSE');
      return wanted;
    }
    for (let tries = 0; tries < LISTEN_PORTS.count; tries++) {
      const port = LISTEN_PORTS.first + (this.listenCount++ % LISTEN_PORTS.count);
      if (!this.isTaken({ ...wanted, port })) return { ...wanted, port };
    }
    throw systemError('EADDRINUSE');
  }

  private isTaken(wanted: InternetAddress): boolean {
    return [...this.bindings.values()].some(
      ({ address }) =>
        address.family === wanted.family &&
        address.port === wanted.port &&
        (address.ip === wanted.ip || isWildcard(address) || isWildcard(wanted)),
    );
  }

  private claimPath({ path }: UnixAddress, owner: Owner): string {
    checkLength(path);
    if (path.startsWith('@')) {
      if (this.bindings.has(path)) throw systemError('EADDRINUSE');
      return path;
    }
    const absolute = resolve(owner.workingFolder, path);
    if (this.disk.status(absolute)) throw systemError('EADDRINUSE');
    return String(this.disk.create(absolute, 'socket', 0o777, owner).inode);
  }

  private findByPath({ path }: UnixAddress, from: Owner): Binding | undefined {
    checkLength(path);
    if (path.startsWith('@')) return this.bindings.get(path);
    const absolute = resolve(from.workingFolder, path);
    if (!this.disk.status(absolute)) throw systemError('ENOENT');
    return this.bindings.get(String(this.disk.find(absolute)?.inode));
  }

  private findByPort(address: InternetAddress): Binding | undefined {
    if (!isLocal(address)) throw systemError('ENETUNREACH');
    const wildcard = { ...address, ip: address.family === 'ipv4' ? '0.0.0.0' : '::' };
    return this.bindings.get(formatAddress(address)) ?? this.bindings.get(formatAddress(wildcard));
  }
}

function checkLength(path: string): void {
  if (Buffer.byteLength(path) > MAXIMUM_UNIX_PATH_BYTES) throw systemError('ENAMETOOLONG');
}
