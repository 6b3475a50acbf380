import { dirname } from 'node:path';
import { toReadable } from '../../../../daemon/src/index.js';
import type { Script } from '../../engine/index.js';

const OTHERS_MAY_ENTER = 0o001;

/**
 * A daemon that root starts reads VCL as another user, who cannot enter a checkout below /root, as
 * containers have it. There, a script that asks for no jail gets none, and can load its own files.
 */
export function defaultJail({ host, macros }: Script, words: readonly string[]): string[] {
  if (host.isSimulated || host.accounts.userId !== 0) return [];
  if (words.some((word) => /^-[jug]/.test(word))) return [];
  for (
    let folder = toReadable(macros.expandText('${testdir}'));
    folder !== dirname(folder);
    folder = dirname(folder)
  ) {
    const mode = host.files.status(folder)?.mode ?? OTHERS_MAY_ENTER;
    if ((mode & OTHERS_MAY_ENTER) === 0) return ['-j', 'none'];
  }
  return [];
}
