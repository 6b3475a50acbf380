import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { isUnixPath, parseEndpoint } from '../../../../daemon/src/index.js';
import type { Outcome } from './tally.js';

/** Gives a connection that is ready for HTTP, or rejects with `Refused`. */
export type Dial = () => Promise<Socket>;

export class Refused extends Error {}

/** A real client that keeps one connection, and opens another whenever that one ends. */
export interface LoadClient {
  /** Never rejects. */
  send(): Promise<Outcome>;
  destroy(): void;
}

export async function dial(target: string, sendsProxyHeader: boolean): Promise<Socket> {
  const { name, service } = parseEndpoint(target);
  const socket = isUnixPath(target)
    ? connect(target)
    : connect({ host: name, port: Number(service), noDelay: true });
  try {
    await once(socket, 'connect');
  } catch (error) {
    throw new Refused(String(error));
  }
  if (sendsProxyHeader) socket.write(proxyLine(socket));
  return socket;
}

function proxyLine({ localAddress, localPort, remoteAddress, remotePort }: Socket): string {
  if (!localAddress) return 'PROXY UNKNOWN\r\n';
  const protocol = localAddress.includes(':') ? 'TCP6' : 'TCP4';
  return `PROXY ${protocol} ${localAddress} ${remoteAddress} ${localPort} ${remotePort}\r\n`;
}
