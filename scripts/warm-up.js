// Runs one script for real and in simulation, and has each program save what V8 compiled for it.
// The commands work without these caches, only slower, so nothing here may fail a build.
import { spawnSync } from 'node:child_process';

const env = { ...process.env, VTC_WRITE_CODE_CACHE: '1', VTC_VARNISHD: '' };

for (const mode of [[], ['--sim']]) {
  const words = ['bin/vtc.cjs', 'run', '-t', '20', ...mode, 'scripts/warm-up.vtc'];
  const { status, stdout } = spawnSync(process.execPath, words, { env, encoding: 'utf8' });
  if (status !== 0)
    console.warn(`The code cache is incomplete, so commands start slower:\n${stdout}`);
}
