import {
  asInternetAddress,
  type Bytes,
  formatAddress,
  isUnixPath,
  resolveEndpoint,
  type SocketAddress,
  SystemError,
  toBytes,
  toReadable,
} from '../../../../daemon/src/index.js';
import { ScriptError, type Script, type Span } from '../../engine/index.js';

/** An address as a script writes it. A `Word` is one. */
export interface WrittenAddress {
  readonly text: Bytes;
  readonly span?: Span;
}

/** "IP PORT", "HOST:PORT", "/path" or "@abstract". Never empty. */
export function resolveAddress(script: Script, { text, span }: WrittenAddress): SocketAddress[] {
  if (isUnixPath(text)) return [{ family: 'unix', path: toReadable(text) }];
  try {
    return resolveEndpoint(script.host.network, text, '0');
  } catch (error) {
    if (!(error instanceof SystemError)) throw error;
    throw new ScriptError(`"${text}" is not an address: ${error.message}`, { at: span });
  }
}

export function defaultListenAddress(script: Script): WrittenAddress {
  return { text: script.macros.expandText('${listen_addr}') };
}

/** Where a client or tunnel connects unless it is told otherwise. */
export function defaultDestination(script: Script, name: string): WrittenAddress {
  const text = script.macros.get('v1_sock');
  if (text !== undefined) return { text };
  throw new ScriptError(`${name} has nowhere to connect to`, {
    hint: 'Start "varnish v1" first, or say where with -connect.',
  });
}

/** Defines `${NAME_addr}`, `${NAME_port}` and `${NAME_sock}`. */
export function defineAddressMacros(script: Script, name: string, address: SocketAddress): void {
  const { ip, port } = asInternetAddress(address);
  script.macros.define(`${name}_addr`, toBytes(ip));
  script.macros.define(`${name}_port`, toBytes(String(port)));
  script.macros.define(`${name}_sock`, toBytes(formatAddress(address)));
}
