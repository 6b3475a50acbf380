import type { InternetAddress, SocketAddress } from '../../base/host/index.js';
import { encodeProxyHeader } from '../../protocols/proxy-protocol/encode.js';
import type { BackendDefinition } from './definition.js';

/** How a connection to a backend is made. Backends with equal routes share their connections. */
export interface Route {
  readonly addresses: readonly SocketAddress[];
  /** Latin-1 bytes that open each connection. */
  readonly preamble: string;
}

export function routeTo(definition: BackendDefinition, via?: Route): Route {
  const preamble = definition.preamble ?? '';
  if (!via) return { addresses: definition.addresses, preamble };
  return { addresses: via.addresses, preamble: via.preamble + viaHeader(definition) + preamble };
}

/** Asks the intermediary to connect to the backend on our behalf. */
function viaHeader(definition: BackendDefinition): string {
  const addresses: readonly SocketAddress[] = definition.addresses;
  const server = addresses.find(({ family }) => family === 'ipv6') ?? addresses[0];
  if (server.family === 'unix') throw new Error('Cannot set both .via and .path');
  const nobody: InternetAddress = {
    family: server.family,
    ip: server.family === 'ipv6' ? '::' : '0.0.0.0',
    port: 0,
  };
  const authority = definition.authority ?? definition.hostHeader.replace(/:[^:\]]*$/, '');
  return encodeProxyHeader(2, nobody, server, authority).toString('latin1');
}
