import { borrow } from '../../operations/operations.js';
import { Workspace } from '../../../protocols/http/workspace.js';
import { perTask, type VclContext, type VmodFunction } from '../../../transaction/modules/vmod.js';

type Which = 'client' | 'backend' | 'session' | 'thread';

const WHICH = 'ENUM {client, backend, session, thread}';
const LONGEST_DUMP_BYTES = 1024;

const threadWorkspace = perTask(
  ({ services }: VclContext) => new Workspace('wrk', services.parameters.workspace_thread),
);
const snapshots = perTask(() => new Map<Workspace, number>());

function find(context: VclContext, which: Which): Workspace {
  const { request, fetch } = context;
  if (which === 'thread') return threadWorkspace(context);
  const owner =
    which === 'client' ? request : which === 'backend' ? fetch : (request ?? fetch)?.session;
  return owner?.workspace ?? context.fail(`No ${which} workspace here`);
}

/** A negative size means all but that much. */
function sizeIn(workspace: Workspace, size: number): number {
  return size < 0 ? workspace.freeBytes + size : size;
}

function allocate(context: VclContext, which: Which, size: number): void {
  const workspace = find(context, which);
  const bytes = sizeIn(workspace, size);
  if (bytes <= 0) context.fail('Attempted negative WS allocation');
  if (!workspace.allocate(bytes)) context.fail('vtc.workspace_alloc');
}

function reserve(context: VclContext, which: Which, size: number): number {
  const workspace = find(context, which);
  const bytes = sizeIn(workspace, size);
  if (bytes <= 0) context.fail('Attempted negative WS reservation');
  return borrow(workspace, bytes) ? bytes : 0;
}

/** A workspace is only a budget here, so all that can be said of its bytes is how many they are. */
function dump(
  context: VclContext,
  which: Which,
  from: 's' | 'f' | 'r',
  offset: number,
  length: number,
): Buffer {
  const { sizeBytes, freeBytes } = find(context, which);
  if (length > LONGEST_DUMP_BYTES)
    context.fail(`workspace_dump: max length is ${LONGEST_DUMP_BYTES}`);
  if (from === 'r') context.fail('workspace_dump: NULL');
  const availableBytes = (from === 's' ? sizeBytes : freeBytes) - offset;
  if (availableBytes <= 0) context.fail('workspace_dump: off limit');
  return Buffer.alloc(Math.max(Math.min(length, availableBytes), 0));
}

export const WORKSPACE_FUNCTIONS: readonly VmodFunction[] = [
  {
    signature: `VOID workspace_alloc(${WHICH}, INT size)`,
    help: 'Uses up that many bytes, or if `size` is negative, all but that many.',
    call: allocate,
  },
  {
    signature: `BYTES workspace_reserve(${WHICH}, INT size)`,
    help: 'Takes that many bytes and gives them back. 0, and an overflow, if they are not free.',
    call: reserve,
  },
  {
    signature: `INT workspace_free(${WHICH})`,
    help: 'The bytes that are free.',
    call: (context, which: Which) => find(context, which).freeBytes,
  },
  {
    signature: `VOID workspace_snapshot(${WHICH})`,
    help: 'Remembers how much is used.',
    call(context, which: Which) {
      const workspace = find(context, which);
      snapshots(context).set(workspace, workspace.usedBytes);
    },
  },
  {
    signature: `VOID workspace_reset(${WHICH})`,
    help: 'Frees what was taken since the snapshot.',
    call(context, which: Which) {
      const workspace = find(context, which);
      workspace.usedBytes = snapshots(context).get(workspace) ?? workspace.usedBytes;
    },
  },
  {
    signature: `BOOL workspace_overflowed(${WHICH})`,
    help: 'Whether it has overflowed.',
    call: (context, which: Which) => find(context, which).overflowed,
  },
  {
    signature: `VOID workspace_overflow(${WHICH})`,
    help: 'Marks it as overflowed.',
    call: (context, which: Which) => (find(context, which).overflowed = true),
  },
  {
    signature: `BLOB workspace_dump(${WHICH}, ENUM {s, f, r}, BYTES off = 0, BYTES len = 64)`,
    help: 'As many bytes as Varnish would give, all zero: a workspace here holds no data.',
    call: dump,
  },
];
