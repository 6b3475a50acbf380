import { type Bytes, toBytes, toText } from '../../../base/bytes.js';
import {
  formatAddress,
  type Host,
  isUnixPath,
  type Listener,
  MAXIMUM_UNIX_PATH_BYTES,
  resolveEndpoint,
  type SocketAddress,
  SystemError,
} from '../../../base/host/index.js';
import { badArgument, cannotDo } from '../../../facts/cli/index.js';
import type { Parameters } from '../../../facts/tables/parameters.js';
import { LARGEST_DEPTH, type SocketDefinition } from './definition.js';

/** One address of a socket. A port that the system chose stays in `address` once it is known. */
export interface Binding {
  readonly id: number;
  address: SocketAddress;
  listener: Listener | undefined;
}

const MOST_PORTS = 1024;

/** How a machine without IPv6 says so. */
const FAMILY_IS_MISSING = ['EAFNOSUPPORT', 'EPROTONOSUPPORT', 'EADDRNOTAVAIL'];

export function isSameAddress(one: SocketAddress, other: SocketAddress): boolean {
  return (one.family === 'unix' || one.port !== 0) && formatAddress(one) === formatAddress(other);
}

/** Makes and ends the manager's listening descriptors. Throws `CliError`. */
export class Binder {
  /** From the service manager. These cannot be bound again, so they are never closed. */
  readonly inherited: Listener[] = [];
  private lastId = 0;

  constructor(
    private readonly host: Host,
    private readonly parameters: Parameters,
  ) {}

  resolve({ name, endpoint }: SocketDefinition): Binding[] {
    try {
      return this.addressesOf(endpoint).map((address) => ({
        id: ++this.lastId,
        address,
        listener: undefined,
      }));
    } catch (error) {
      if (!(error instanceof SystemError)) throw error;
      throw badArgument(`Got no socket(s) for ${name}=${endpoint} (${error.message})`);
    }
  }

  /** Returns those that exist on this machine. If it fails, the caller releases what was bound. */
  async bindAll(definition: SocketDefinition, bindings: readonly Binding[]): Promise<Binding[]> {
    for (const binding of bindings) {
      try {
        binding.listener ??= await this.listen(binding.address, definition);
        binding.address = binding.listener.address;
        this.configure(binding.listener, definition);
        this.restrictAccess(binding.address, definition);
      } catch (error) {
        if (!(error instanceof SystemError)) throw error;
        const hasAlternative = bindings.some((other) => other.address.family === 'ipv4');
        if (
          binding.address.family === 'ipv6' &&
          hasAlternative &&
          FAMILY_IS_MISSING.includes(error.code)
        )
          continue;
        throw cannotDo(
          `Could not get socket ${toBytes(formatAddress(binding.address))}: ${error.message}`,
        );
      }
    }
    return bindings.filter((binding) => binding.listener);
  }

  release(bindings: readonly Binding[]): void {
    for (const binding of bindings) {
      if (binding.listener && !this.inherited.includes(binding.listener)) {
        binding.listener.sealBacklog();
        binding.listener.close();
      }
      binding.listener = undefined;
    }
  }

  /** Connections inherit these options, which costs them nothing. */
  configure(listener: Listener, { depth }: SocketDefinition): void {
    const { parameters } = this;
    listener.setBacklog(this.backlog(depth));
    if (listener.address.family === 'unix') return;
    listener.setOption('keepAliveSeconds', Math.round(parameters.tcp_keepalive_time));
    listener.setOption('keepAliveIntervalSeconds', Math.round(parameters.tcp_keepalive_intvl));
    listener.setOption('keepAliveProbes', parameters.tcp_keepalive_probes);
  }

  private backlog(depth: number | undefined): number {
    return depth ?? Math.min(this.parameters.listen_depth, LARGEST_DEPTH);
  }

  private addressesOf(endpoint: Bytes): SocketAddress[] {
    if (!isUnixPath(endpoint))
      return eachPortOf(endpoint).flatMap((one) => resolveEndpoint(this.host.network, one, '80'));
    if (endpoint === '@') throw invalid('The empty abstract socket name is not supported');
    if (endpoint.length > MAXIMUM_UNIX_PATH_BYTES)
      throw invalid('Path too long for a Unix domain socket');
    return [{ family: 'unix', path: toText(endpoint) }];
  }

  private async listen(address: SocketAddress, { depth }: SocketDefinition): Promise<Listener> {
    const inherited = this.inherited.find((listener) => isSameAddress(listener.address, address));
    if (inherited) return inherited;
    const path = fileOf(address);
    if (path) await this.removeIfAbandoned(path);
    const options = { backlog: this.backlog(depth), fastOpen: this.parameters.tcp_fastopen };
    return this.host.network.listen(address, options);
  }

  /** A socket's file outlives its listener. Any other file, and a live socket, make binding fail. */
  private async removeIfAbandoned(path: string): Promise<void> {
    const { files, network, clock } = this.host;
    if (files.status(path)?.kind !== 'socket') return;
    const isAbandoned = await new Promise<boolean>((resolve) => {
      // A listener whose backlog is full neither takes the connection nor refuses it.
      const patience = clock.after(1, () => {
        attempt.cancel();
        resolve(false);
      });
      const attempt = network.connect({ family: 'unix', path }, (result) => {
        patience.cancel();
        if (!(result instanceof SystemError)) result.abort();
        resolve(result instanceof SystemError && result.code === 'ECONNREFUSED');
      });
    });
    if (isAbandoned) files.removeFile(path);
  }

  private restrictAccess(address: SocketAddress, { access }: SocketDefinition): void {
    const path = fileOf(address);
    if (!path) return;
    const { files } = this.host;
    if (access.mode !== undefined) files.changeMode(path, access.mode);
    if (access.userId !== undefined || access.groupId !== undefined) {
      files.changeOwner(path, access.userId ?? -1, access.groupId ?? -1);
    }
  }
}

function invalid(message: string): SystemError {
  return new SystemError('EINVAL', 22, message);
}

/** `:80-81` stands for `:80` and `:81`. */
function eachPortOf(endpoint: string): string[] {
  const range = /^(.*[: ])(\d+)-(\d+)$/s.exec(endpoint);
  if (!range) return [endpoint];
  const [first, last] = [Number(range[2]), Number(range[3])];
  if (first === 0) throw invalid('Range start cannot be 0');
  if (first > last) throw invalid('Range start higher than range end');
  if (last > 0xffff) throw invalid('Range end higher than 65535');
  if (last - first >= MOST_PORTS) throw invalid(`A range may have at most ${MOST_PORTS} ports`);
  return Array.from({ length: last - first + 1 }, (_, index) => `${range[1]}${first + index}`);
}

function fileOf(address: SocketAddress): string | undefined {
  return address.family === 'unix' && address.path.startsWith('/') ? address.path : undefined;
}
