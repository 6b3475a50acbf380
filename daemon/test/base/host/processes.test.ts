import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { buildSync } from 'esbuild';
import { SimulatedWorld } from '../../../../vtc-runner/src/simulation/world/world.js';
import { startScript } from '../../../src/base/host/node/child.js';
import { createIo } from '../../../src/base/host/node/node-host.js';
import { childProgram } from './child-program.js';
import { failureOf, Peer, realHost, Stage } from './hosts.js';

const OPTIONS = { arguments: ['one two'], environment: {}, withChannel: true };
const DESCRIPTOR_LIMIT = 64;

const ENTRY = `
  import { createNodeHost } from '../../../src/base/host/node/index.js';
  import { bind } from '../../../src/base/host/node/libc.js';
  import { childProgram } from './child-program.js';
  const limit = BigUint64Array.of(${DESCRIPTOR_LIMIT}n, ${DESCRIPTOR_LIMIT}n);
  bind('int setrlimit(int, void *)')(7, limit);
  childProgram(createNodeHost());`;

/** A parent's view of the child. */
function follow(child) {
  const messages: any[] = [];
  let changed = () => {};
  child.channel.onMessage((message) => (messages.push(message), changed()));
  child.channel.onClose(() => (messages.push('closed'), changed()));
  const next = async () => {
    while (messages.length === 0) await new Promise<void>((resolve) => (changed = resolve));
    return messages.shift();
  };
  return {
    child,
    messages,
    next,
    ask: (message, listener?) => (child.channel.send(message, listener), next()),
    output: new Peer(child.standardStreams).read(),
    exit: new Promise((resolve) => child.onExit(resolve)),
  };
}

describe('host: processes', () => {
  const io = createIo();
  let folder;

  before(() => {
    folder = mkdtempSync(`${tmpdir()}/host-test-`);
    buildSync({
      stdin: { contents: ENTRY, resolveDir: fileURLToPath(new URL('.', import.meta.url)) },
      define: { 'import.meta.url': JSON.stringify(import.meta.url) },
      outfile: `${folder}/child.cjs`,
      bundle: true,
      platform: 'node',
    });
  });
  after(() => rmSync(folder, { recursive: true }));

  function withChild(title, test: (run: ReturnType<typeof follow>, stage: Stage) => unknown) {
    const runOn = async (host, child) => {
      const stage = new Stage(host);
      const run = follow(child);
      try {
        await test(run, stage);
      } finally {
        child.signal('SIGKILL');
        await run.exit;
        child.standardStreams.close();
        stage.end();
      }
    };
    it(`${title} (real)`, () => runOn(realHost, startScript(io, `${folder}/child.cjs`, OPTIONS)));
    it(`${title} (simulated)`, async () => {
      for (const seed of [undefined, 1, 2, 3]) {
        const world = new SimulatedWorld({ seed, realHost, programs: { vtcd: childProgram } });
        const child = world.host.processes.start('vtcd', OPTIONS);
        world.processes[1].descriptorLimit = DESCRIPTOR_LIMIT;
        await world.run(() => runOn(world.host, child));
      }
    });
  }

  withChild('hears the last words of a child, however long', async (run) => {
    const text = '\u00e9'.repeat(500_000);
    const reply = await run.ask({ do: 'exit', text });
    expect(reply.text === text).to.equal(true);
    expect(reply.arguments).to.deep.equal(['one two']);
    expect(await run.next()).to.equal('closed');
    expect(await run.exit).to.deep.equal({ code: 7 });
    await run.output.hears('end');
    expect(run.output.text).to.equal('out\nerr\n');
  });

  withChild('reports the exit after the last message', async (run) => {
    for (let count = 0; count < 50; count++) run.child.channel.send({ count });
    run.child.channel.send({ do: 'exit' });
    await run.exit;
    expect(run.messages).to.have.length(52);
  });

  withChild('passes a listener, which lives until both copies are closed', async (run, stage) => {
    const listener = stage.listen();
    const early = (await stage.connect(listener.address)).read();
    const reply = run.ask({ do: 'serve' }, listener);
    listener.close();
    expect(await reply).to.include({ hasListener: true });
    await early.hears('end');
    expect(early.text).to.equal('served');
    run.child.signal('SIGKILL');
    expect(await run.exit).to.deep.equal({ signal: 'SIGKILL' });
    expect(await failureOf(() => stage.connect(listener.address))).to.equal('ECONNREFUSED');
    expect(stage.host.processes.isAlive(run.child.id)).to.equal(false);
  });

  withChild('survives running out of descriptors', async (run, stage) => {
    const listener = stage.listen();
    await run.ask({ do: 'serve' }, listener);
    await run.ask({ do: 'exhaust' });
    expect(await run.ask({ do: 'serve' }, listener)).to.include({ hasListener: false });
    const client = (await stage.connect(listener.address)).read();
    expect(await run.next()).to.equal('EMFILE');
    run.child.channel.send({ do: 'free' });
    await client.hears('end');
    expect(client.text).to.equal('served');
  });

  withChild('delivers signals, and the end of the channel', async (run) => {
    await run.ask({});
    run.child.signal('SIGTERM');
    expect(await run.next()).to.equal('SIGTERM');
    run.child.channel.close();
    expect(await run.exit).to.deep.equal({ code: 3 });
  });

  withChild('ends a child that throws', async (run) => {
    expect(await run.ask({ do: 'throw' })).to.equal('closed');
    expect(await run.exit).to.deep.equal({ code: 1 });
    await run.output.until(() => run.output.text.includes('Error: nobody catches this'));
  });
});
