import type { VclRow } from '../../../control/list-rows.js';
import { sleep } from '../common/sleep.js';
import { type Admin, AdminError } from './connection.js';
import { readOptions, secondsOption } from './options.js';

const PREFIX = 'reload_';

export const RELOAD_USAGE = `Usage: vtcadm reload [-l label] [-m max] [-n workdir] [-w warmup] [file]

Loads the active VCL's file again, or the given one, and switches to it. The cache is kept.
If the file does not compile, nothing changes.

  -l label    reload the VCL behind this label, and move the label
  -m max      how many earlier reloads to keep (default 0); labelled ones always stay
  -n workdir  the daemon's -n
  -w warmup   seconds between loading and using, for probes to run
`;

export interface ReloadRequest {
  readonly name: string | undefined;
  readonly label: string | undefined;
  readonly file: string | undefined;
  readonly kept: number;
  readonly warmupSeconds: number;
}

/** Undefined for `-h`. */
export function parseReload(words: readonly string[]): ReloadRequest | undefined {
  const { flags, operands } = readOptions(words, 'hl:m:n:w:', RELOAD_USAGE);
  if (flags.h !== undefined) return undefined;
  if (operands.length > 1) throw new AdminError(`Too many arguments\n${RELOAD_USAGE}`);
  if (flags.m && !/^\d+$/.test(flags.m))
    throw new AdminError(`-m: Invalid argument '${flags.m}': give a number`);
  return {
    name: flags.n || undefined,
    label: flags.l || undefined,
    file: operands[0] || undefined,
    kept: Number(flags.m ?? 0),
    warmupSeconds: secondsOption('-w', flags.w || undefined) ?? 0,
  };
}

async function fileOf(admin: Admin, name: string): Promise<string> {
  // Only the first line matters, so an answer that cli_limit has cut will do.
  const { text } = await admin.ask(`vcl.show -v ${name}`);
  const file = /^\/\/ VCL\.SHOW 0 \d+ (.*)/.exec(text)?.[1];
  if (file === undefined || file.startsWith('<')) {
    throw new AdminError(`VCL '${name}' was not loaded from a file: name the file to load`);
  }
  return file;
}

function newName({ host }: Admin): string {
  const stamp = new Date(host.clock.now() * 1000).toISOString().slice(0, 19);
  return `${PREFIX}${stamp.replace(/[-:]/g, '').replace('T', '_')}_${host.processes.id}`;
}

export async function reload(admin: Admin, request: ReloadRequest): Promise<void> {
  const say = (text: string): void => admin.host.processes.writeOutput(text);
  const loaded = await admin.list<VclRow>('vcl.list');
  const active = loaded.find(({ status }) => status === 'active');
  const label = request.label ?? (active?.label && active.name);
  const replaced = label ?? active?.name;
  if (replaced === undefined && request.file === undefined)
    throw new AdminError('No active VCL: name the file to load');
  const name = newName(admin);
  say(await admin.run('vcl.load', name, request.file ?? (await fileOf(admin, replaced ?? ''))));
  say(`VCL '${name}' compiled\n`);
  await sleep(admin.host, request.warmupSeconds);
  try {
    await (label ? admin.run('vcl.label', label, name) : admin.run('vcl.use', name));
  } catch (error) {
    await admin.run('vcl.discard', name);
    throw error;
  }
  say(label ? `VCL label '${label}' references '${name}'\n` : `VCL '${name}' now active\n`);
  const earlier = (await admin.list<VclRow>('vcl.list')).filter(
    (row) => row.name.startsWith(PREFIX) && row.status === 'available' && !row.labels && !row.label,
  );
  for (const row of earlier.slice(0, Math.max(earlier.length - request.kept, 0))) {
    await admin.run('vcl.discard', row.name);
    say(`VCL '${row.name}' was discarded\n`);
  }
}
