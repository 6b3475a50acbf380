import type { InternetAddress } from '../../../base/host/index.js';
import { encodeProxyHeader } from '../../../protocols/proxy-protocol/encode.js';
import { Suspension, type VclContext, type Vmod } from '../../../transaction/modules/vmod.js';
import { syncWithBarrier } from './barrier.js';
import { LOG_FUNCTIONS } from './log-records.js';
import { WORKSPACE_FUNCTIONS } from './workspaces.js';

/** On 64-bit Linux. */
const C_TYPE_BYTES: Partial<Record<string, number>> = {
  c: 1,
  s: 2,
  i: 4,
  f: 4,
  u: 4,
  d: 8,
  j: 8,
  l: 8,
  o: 8,
  p: 8,
  z: 8,
};

/** The size of a C structure with these members, each aligned to its own size. */
function structureBytes(letters: string = ''): number {
  const sizes = [...letters].map((letter) => C_TYPE_BYTES[letter] ?? NaN);
  const alignUp = (offset: number, size: number): number => Math.ceil(offset / size) * size;
  const end = sizes.reduce((offset, size) => alignUp(offset, size) + size, 0);
  return Number.isNaN(end) ? -1 : alignUp(end, Math.max(1, ...sizes));
}

function panic(context: VclContext, message: string): Suspension<void> {
  const task = context.request ?? context.fetch;
  const url = context.request?.req.url ?? context.url;
  const where = task ? `, transaction ${task.id}, url ${url}` : '';
  context.services.panic(
    `Panic from VCL:\n  PANIC: ${message}\nIn vcl_${context.subroutine} of ${context.vcl.name}${where}`,
  );
  // A simulated worker returns from its own death, and must do no more.
  return new Suspension(() => {});
}

export const vtcModule: Vmod = {
  name: 'vtc',
  functions: [
    {
      signature: 'VOID barrier_sync(STRING addr, DURATION timeout = 0)',
      help: "Waits at a script's `sock` barrier. Fails after `timeout`, unless that is 0.",
      suspends: true,
      call: syncWithBarrier,
    },
    {
      signature: 'VOID sleep(DURATION)',
      help: 'Waits, while other requests go on.',
      suspends: true,
      call: ({ services }, seconds: number) =>
        new Suspension<void>((resume) => services.host.clock.after(Math.max(seconds, 0), resume)),
    },
    {
      signature: 'VOID panic(STRANDS)',
      help: 'Crashes the worker.',
      suspends: true,
      call: panic,
    },
    { signature: 'BACKEND no_backend()', help: 'No backend.', call: () => undefined },
    { signature: 'STEVEDORE no_stevedore()', help: 'No store.', call: () => undefined },
    { signature: 'IP no_ip()', help: 'No address.', call: () => undefined },
    {
      signature: 'INT typesize(STRING)',
      help: 'The size of a C structure whose members the letters name, or -1.',
      call: (_, letters: string | undefined) => structureBytes(letters),
    },
    {
      signature:
        'BLOB proxy_header(ENUM {v1, v2} version, IP client, IP server, STRING authority = 0)',
      help: 'A PROXY header.',
      call: (
        context,
        version: string,
        client: InternetAddress | undefined,
        server: InternetAddress | undefined,
        authority: string | undefined,
      ) =>
        client && server
          ? encodeProxyHeader(version === 'v1' ? 1 : 2, client, server, authority)
          : context.fail('vtc.proxy_header: Illegal IP'),
    },
    ...WORKSPACE_FUNCTIONS,
    ...LOG_FUNCTIONS,
  ],
};
