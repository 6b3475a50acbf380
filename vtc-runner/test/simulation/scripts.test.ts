import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { expect } from 'chai';
import { createNodeHost, type Host } from '../../../daemon/src/index.js';
import { runManager } from '../../../daemon/src/programs/manager/index.js';
import { runWorker } from '../../../daemon/src/programs/worker/index.js';
import { simulateScript } from '../../src/run/simulate.js';
import { runSimulated } from '../../src/run/simulated-run.js';
import { forReports } from '../../src/suite/secrets/index.js';

const realHost = createNodeHost();

const THROUGH_DAEMON = `
  server s1 {
    rxreq
    txresp -bodylen 100000
  } -start
  varnish v1 -vcl+backend {} -start
  client c1 {
    txreq
    rxresp
    expect resp.bodylen == 100000
  } -run`;

/** Passes unless the server is a little late. */
const IMPATIENT = `
  server s1 {
    rxreq
    txresp
  } -start
  client c1 -connect \${s1_sock} {
    timeout 0.0015
    txreq
    rxresp
  } -run`;

describe('simulated scripts', () => {
  let folder;
  before(() => (folder = mkdtempSync(`${tmpdir()}/simulation-test-`)));
  after(() => rmSync(folder, { recursive: true }));

  function job(text, simulation = {}, timeoutSeconds = 60): any {
    writeFileSync(`${folder}/a.vtc`, `vtest "A test"\n${text}\n`);
    const lists = { macros: {}, daemonParameters: [], programFolders: [] };
    const folders = { temporaryRoot: folder, workingFolder: folder, keepFolder: 'never' };
    const settings = { ...lists, ...folders, simulation, timeoutSeconds, traceBytes: 2 ** 20 };
    return { file: 'a.vtc', settings };
  }

  const simulate = (...values: Parameters<typeof job>) => simulateScript(job(...values), realHost);

  async function withWorker(text, tamper: (host: Host) => void) {
    const programs = { vtcd: runManager, 'vtcd-worker': (host) => (tamper(host), runWorker(host)) };
    return (await runSimulated(job(text), { realHost, programs })).result;
  }

  it('may wait for longer than their timeout', async () => {
    expect(await simulate('delay 86400')).to.include({ status: 'passed', mode: 'simulated' });
  });

  it('give one trace for one seed, and another for another', async () => {
    const results: any[] = [];
    for (const seed of [7, 8, 7]) results.push(await simulate(THROUGH_DAEMON, { seed }));
    expect(results.map(({ status }) => status)).to.deep.equal(['passed', 'passed', 'passed']);
    expect(results[0].traceHash).to.equal(results[2].traceHash).and.not.equal(results[1].traceHash);
  });

  it('show the seed that fails, the choices that mattered, and how to replay it', async () => {
    expect(await simulate(IMPATIENT)).to.include({ status: 'passed' });
    const exploring = job(IMPATIENT, { explore: 100 });
    const result = await simulateScript(exploring, realHost);
    const { seed, replay, failure, traceHash } = forReports(exploring, result);
    expect(replay).to.equal(`vtc run -v --sim --seed ${seed} a.vtc`);
    // This seed also connects late, which is before the client's timeout starts.
    expect(failure?.details).to.deep.equal([
      'Seed 7 made 3 choices, and 2 of them mattered:',
      '  the script read "GET / HTTP/1.1" from the script 0.21 ms late',
      '  the script read "HTTP/1.1 200 OK" from the script 0.21 ms late',
    ]);
    expect(await simulate(IMPATIENT, { seed })).to.include({ status: 'failed', traceHash });
  });

  it('do not blame a seed for a plain failure', async () => {
    const { failure } = await simulate(`${THROUGH_DAEMON}\nvarnish v1 -cliok nonsense`, {
      explore: 5,
    });
    expect(failure?.details?.at(-1)).to.equal(
      'Seed 1 is not to blame: the plain schedule fails too.',
    );
  });

  for (const [title, start] of [
    ['when nothing is left to happen', ''],
    ['although a daemon keeps its timers going', THROUGH_DAEMON],
  ]) {
    it(`end in a deadlock ${title}`, async () => {
      const { failure } = await simulate(`${start}
        barrier b1 cond 2
        server s2 {
          barrier b1 sync
        } -start
        server s2 -wait`);
      expect(failure?.kind).to.equal('deadlock');
      expect(failure?.states?.map(({ actor }) => actor)).to.include.members(['top', 's2']);
    });
  }

  it("wait for a daemon's distant timer, which can help", async () => {
    const { failure } = await simulate(`
      barrier b1 cond 2
      server s1 {
        rxreq
        barrier b1 sync
      } -start
      varnish v1 -arg "-p first_byte_timeout=3000" -vcl+backend {} -start
      client c1 {
        txreq
        rxresp
        expect resp.status == 503
        barrier b1 sync
      } -run`);
    expect(failure).to.equal(undefined);
  });

  it('time out in real time if they never rest', async () => {
    const { failure } = await simulate('loop 1000000000 {\ndelay 1\n}', {}, 0.05);
    expect(failure?.kind).to.equal('timeout');
  });

  it('fail if a worker keeps a descriptor', async () => {
    const { failure } = await withWorker(THROUGH_DAEMON, ({ network }) => {
      const listener = network.listen({ family: 'unix', path: '@leak' }, { backlog: 1 });
      network.connect(listener.address, () => {});
    });
    expect(failure?.details?.[0]).to.match(/^v1 worker: descriptor \d+, a connection/);
  });

  it('fail if a worker says that it holds something, but give it time', async () => {
    const stuck = await withWorker(THROUGH_DAEMON, (host) => host.onAudit(() => ['1 fetch']));
    expect(stuck.failure?.details).to.include('v1 worker: 1 fetch');
    const slow = await withWorker(THROUGH_DAEMON, (host) =>
      host.onAudit(() => (host.clock.monotonic() < 600 ? ['1 fetch'] : [])),
    );
    expect(slow.status).to.equal('passed');
  });

  it('fail if a fault never strikes', async () => {
    const { failure } = await simulate(`${THROUGH_DAEMON}\nfault v1 -lose-descriptor 1`);
    expect(failure?.message).to.equal('This fault never struck');
  });
});
