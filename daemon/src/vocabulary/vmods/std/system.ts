import { type Bytes, toBytes, toText } from '../../../base/bytes.js';
import { SystemError } from '../../../base/host/index.js';
import { perVcl, type VclContext, type VmodFunction } from '../../../transaction/modules/vmod.js';
import { borrow } from '../../operations/operations.js';

const filesRead = perVcl(() => new Map<string, { bytes: Buffer; text: string }>());

function unlessUnreadable<Result>(read: () => Result): Result | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof SystemError) return undefined;
    throw error;
  }
}

function contentsOf(
  context: VclContext,
  path: Bytes | undefined,
): { bytes: Buffer; text: string } | undefined {
  if (path === undefined) return undefined;
  const files = filesRead(context);
  if (!files.has(path)) {
    const bytes = unlessUnreadable(() => context.services.host.files.read(toText(path)));
    // A string ends at its first NUL.
    if (bytes) files.set(path, { bytes, text: bytes.toString('latin1').split('\0', 1)[0] });
  }
  return files.get(path);
}

export const SYSTEM_FUNCTIONS: readonly VmodFunction[] = [
  {
    signature: 'STRING fileread(STRING)',
    help: 'The text of a file, which is read once for each VCL. Unset if it cannot be read.',
    call: (context, path: Bytes | undefined) => contentsOf(context, path)?.text,
  },
  {
    signature: 'BLOB blobread(STRING)',
    help: 'As `fileread`, for any bytes.',
    call: (context, path: Bytes | undefined) => contentsOf(context, path)?.bytes,
  },
  {
    signature: 'BOOL file_exists(STRING path)',
    help: 'Whether there is such a file now.',
    call: ({ services }, path: Bytes | undefined) =>
      path !== undefined &&
      unlessUnreadable(() => services.host.files.status(toText(path))) !== undefined,
  },
  {
    signature: 'STRING getenv(STRING name)',
    help: 'An environment variable of the daemon, or unset.',
    call({ services }, name: string = '') {
      const { environment } = services.host.processes;
      const value = Object.hasOwn(environment, name) ? environment[name] : undefined;
      return value && toBytes(value);
    },
  },
  {
    signature: 'VOID syslog(INT priority, STRANDS s)',
    help: 'Sends a line to syslog, if it fits in the workspace. `priority` is a facility plus a level.',
    call({ services, workspace }, priority: number, text: string) {
      if (borrow(workspace, text.length + 1)) services.host.processes.syslog(priority, text);
    },
  },
  {
    signature: 'TIME now()',
    help: 'The time at this moment, unlike `now`.',
    call: ({ services }) => services.host.clock.now(),
  },
  {
    signature: 'REAL random(REAL lo, REAL hi)',
    help: 'A random number between the two. Not fit for secrets.',
    call: ({ services }, low: number, high: number) =>
      services.random.fineFraction() * (high - low) + low,
  },
];
