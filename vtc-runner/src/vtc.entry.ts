import { basename } from 'node:path';
import { WORKER_ARGUMENT } from './base/package.js';

// Each role loads only its own code.
async function main(): Promise<void> {
  if (process.argv[2] === WORKER_ARGUMENT)
    return (await import('./suite/worker.js')).serveAsWorker();
  const { runProgram } = await import('./cli/main.js');
  const name = basename(process.argv[1]);
  if (name === 'varnishtest' || name === 'vtest') {
    const { varnishtest } = await import('./cli/varnishtest.js');
    return runProgram(name, () => varnishtest(name));
  }
  const { createProgram } = await import('./cli/program.js');
  const program = await createProgram(process.argv[2]);
  return runProgram('vtc', async () => void (await program.parseAsync()));
}

void main();
