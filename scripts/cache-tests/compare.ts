// The part of scripts/cache-tests.ts that runs in the namespace, whose end stops every server.
import { execFile, spawn } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { networkInterfaces } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { loadTests, score, type Results } from './score.js';

const ORIGIN_PORT = 8000;
const START_SECONDS = 60;
const RUN_SECONDS = 300;
const LEAST_WITH_SHIPPED_VCL = 145;
const ROOT = fileURLToPath(new URL('../..', import.meta.url));
/** Without these, the built-in VCL caches what says nothing, serves stale, and never validates. */
const LIFETIMES = ['default_ttl=0', 'default_grace=0', 'default_keep=3600'];
/** The suite's pauses add up to about 5 s, when both its server and a cache close idle connections. */
const TIMEOUTS = ['timeout_idle=60', 'backend_idle_timeout=1'];

const [installed, folder, verbose] = process.argv.slice(2);

function parameters(settings: readonly string[]): string[] {
  return settings.flatMap((setting) => ['-p', setting]);
}

async function start(command: readonly string[], port: number, env = process.env): Promise<void> {
  const child = spawn(command[0], command.slice(1), { cwd: installed, env });
  let output = '';
  child.on('error', ({ message }) => (output += message));
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (output += text));
  const deadline = Date.now() + START_SECONDS * 1000;
  while (child.exitCode === null && Date.now() < deadline) {
    if (await fetch(`http://127.0.0.1:${port}/`, { method: 'HEAD' }).catch(() => false)) return;
    await sleep(100);
  }
  throw new Error(`${command.join(' ')} did not start:\n${output}`);
}

async function judge(command: readonly string[], port: number): Promise<Results> {
  const place = ['-n', join(folder, `${port}`), '-a', `127.0.0.1:${port}`];
  await start(
    [...command, ...place, ...parameters(TIMEOUTS), '-F', '-j', 'none', '-T', 'none'],
    port,
  );
  const { stdout } = await promisify(execFile)(process.execPath, ['--no-warnings', 'cli.mjs'], {
    cwd: installed,
    env: { npm_config_base: `http://127.0.0.1:${port}`, npm_package_config_id: '' },
    timeout: RUN_SECONDS * 1000,
  });
  return JSON.parse(stdout) as Results;
}

function writeShippedVcl(): string {
  const file = join(folder, 'shipped.vcl');
  const backend = `backend origin { .host = "127.0.0.1:${ORIGIN_PORT}"; }`;
  writeFileSync(file, `vcl 4.1;\n${backend}\ninclude "${join(ROOT, 'conform/rfc9111.vcl')}";\n`);
  return file;
}

if (Object.keys(networkInterfaces()).some((name) => name !== 'lo')) {
  throw new Error('There is a network besides loopback. Run scripts/cache-tests.ts instead.');
}
await start([process.execPath, 'server/server.mjs'], ORIGIN_PORT, {
  npm_config_protocol: 'http',
  npm_config_port: `${ORIGIN_PORT}`,
  npm_config_pidfile: join(folder, 'server.pid'),
});

const vtcd = [process.execPath, join(ROOT, 'bin/vtcd.cjs')];
const builtIn = ['-b', `127.0.0.1:${ORIGIN_PORT}`, ...parameters(LIFETIMES)];
const caches = [
  { name: 'Varnish, built-in VCL', command: ['varnishd', ...builtIn] },
  { name: 'vtcd, built-in VCL', command: [...vtcd, ...builtIn] },
  { name: 'vtcd, rfc9111.vcl', command: [...vtcd, '-f', writeShippedVcl()] },
];
const tests = await loadTests(installed);
const [varnish, plain, shipped] = await Promise.all(
  caches.map(async ({ command }, index) =>
    score(tests, await judge(command, ORIGIN_PORT + 1 + index)),
  ),
);

[varnish, plain, shipped].forEach(({ summary, failures }, index) => {
  console.log(`${caches[index].name}: ${summary}`);
  if (verbose) for (const failure of failures) console.log(`  ${failure}`);
});
const complaints = [
  plain.required < varnish.required && 'With the built-in VCL, vtcd passes fewer than Varnish.',
  shipped.required < LEAST_WITH_SHIPPED_VCL &&
    `With rfc9111.vcl, vtcd passes fewer than ${LEAST_WITH_SHIPPED_VCL}.`,
].filter(Boolean);
for (const complaint of complaints) console.error(complaint);
process.exit(complaints.length > 0 ? 1 : 0);
