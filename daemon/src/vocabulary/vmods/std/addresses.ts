import {
  formatIp,
  type InternetAddress,
  internetAddress,
  type Network,
  parseEndpoint,
  parseIp,
  SystemError,
} from '../../../base/host/index.js';
import { Suspension, type VclContext } from '../../../transaction/modules/vmod.js';

/** What an address takes of the workspace in Varnish. */
const ADDRESS_BYTES = 32;
const FAILURE = 'std.ip: conversion failed';

interface Endpoint {
  readonly name: string;
  readonly service: string;
}

function unlessRefused<Result>(attempt: () => Result): Result | undefined {
  try {
    return attempt();
  } catch (error) {
    if (error instanceof SystemError) return undefined;
    throw error;
  }
}

function endpointOf(text: string | undefined, defaultService: string): Endpoint | undefined {
  if (!text || text.startsWith('/')) return undefined;
  const endpoint = unlessRefused(() => parseEndpoint(text));
  if (!endpoint?.name) return undefined;
  return { name: endpoint.name, service: endpoint.service ?? defaultService };
}

/** The usual spellings skip the C library, which takes microseconds of a hit. */
function numericAddress(
  network: Network,
  { name, service }: Endpoint,
): InternetAddress | undefined {
  const bytes = /^\d{1,5}$/.test(service) && Number(service) <= 0xffff && parseIp(name);
  if (bytes) return internetAddress(bytes.length === 4 ? name : formatIp(bytes), Number(service));
  return unlessRefused(() => network.resolveNow(name, service, { numericOnly: true })[0]);
}

/** `std.ip`. */
export function toAddress(
  context: VclContext,
  text: string | undefined,
  fallback: InternetAddress | null | undefined,
  mayResolve: boolean,
  defaultService?: string | null,
): InternetAddress | Suspension<InternetAddress> {
  if (fallback === null) context.fail('std.ip: invalid fallback');
  if (!context.workspace.allocate(ADDRESS_BYTES)) context.fail('std.ip: insufficient workspace');
  const { network } = context.services.host;
  const endpoint = endpointOf(text, defaultService ?? '80');
  const isAllowed = endpoint && (mayResolve || /^\d*$/.test(endpoint.service));
  const numeric = isAllowed ? numericAddress(network, endpoint) : undefined;
  if (numeric || !endpoint || !mayResolve) return numeric ?? fallback ?? context.fail(FAILURE);
  const lookup = network.resolve(endpoint.name, endpoint.service).catch(() => []);
  return new Suspension((resume, fail) => {
    void lookup.then(([address = fallback]) => (address ? resume(address) : fail(FAILURE)));
  });
}
