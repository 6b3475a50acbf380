// Runs the npm package http-cache-tests against vtcd and Varnish, and fails if vtcd does too badly.
// Usage: tsx scripts/cache-tests.ts [--verbose] [--package DIR]
//   --verbose  says why each required test failed
//   --package  an installed copy of the package; without it, npm fetches one into a temporary folder
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';

const PACKAGE = 'http-cache-tests';
const VERSION = '0.4.5';

function install(folder: string): string {
  const flags = ['--prefix', folder, '--ignore-scripts', '--no-audit', '--no-fund', '--silent'];
  execFileSync('npm', ['install', ...flags, `${PACKAGE}@${VERSION}`], { stdio: 'inherit' });
  return join(folder, 'node_modules', PACKAGE);
}

/**
 * The package's server listens on every address, so it gets a network with nothing but loopback.
 * The process namespace ends the servers with the run.
 */
function runIsolated(script: string, operands: readonly string[]): number {
  const asRoot = process.getuid?.() === 0 ? [] : ['--map-root-user'];
  const namespaces = [...asRoot, '--net', '--pid', '--fork', '--kill-child', '--mount-proc'];
  const shell = ['sh', '-c', 'ip link set lo up && "$@"; exit $?', 'sh'];
  const command = [process.execPath, ...process.execArgv, script, ...operands];
  const { status, error } = spawnSync('unshare', [...namespaces, ...shell, ...command], {
    stdio: 'inherit',
  });
  if (error) throw new Error(`This needs util-linux's unshare and iproute2: ${error.message}`);
  return status ?? 1;
}

const { values } = parseArgs({
  options: { verbose: { type: 'boolean' }, package: { type: 'string' } },
});
const folder = mkdtempSync(join(tmpdir(), 'cache-tests-'));
try {
  const installed = values.package ? resolve(values.package) : install(folder);
  const script = fileURLToPath(new URL('cache-tests/compare.ts', import.meta.url));
  process.exitCode = runIsolated(script, [installed, folder, values.verbose ? 'verbose' : '']);
} finally {
  rmSync(folder, { recursive: true, force: true });
}
