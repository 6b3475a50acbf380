import { expect } from 'chai';
import { SimulatedListener } from '../../../../vtc-runner/src/simulation/world/listener.js';
import { Cache } from '../../../src/services/cache/index.js';
import { simulate, type SimulatedDaemon, WEB_PORT } from './harness.js';

function webBinding(daemon: SimulatedDaemon) {
  const resources: any[] = [...daemon.living('vtcd')[0].resources.values()];
  return resources.find(
    (each) => each instanceof SimulatedListener && (each.address as any).port === WEB_PORT,
  ).binding;
}

/** A worker that takes its orders and never answers. */
function hangFromNowOn(daemon: SimulatedDaemon) {
  (daemon.world.programs as any)['vtcd-worker'] = (host: any) =>
    host.processes.parent.onMessage(() => {});
}

/** The returned function makes the workers that exist by then ignore their manager. */
function prepareToHang(daemon: SimulatedDaemon) {
  const responsive = new Set();
  const programs: any = daemon.world.programs;
  const runWorker = programs['vtcd-worker'];
  programs['vtcd-worker'] = (host: any) => {
    const { parent } = host.processes;
    const onMessage = parent.onMessage.bind(parent);
    parent.onMessage = (handle: any) =>
      onMessage((...message: any[]) => responsive.has(host) && handle(...message));
    responsive.add(host);
    runWorker(host);
  };
  return () => responsive.clear();
}

const simulated = (test: (daemon: SimulatedDaemon) => Promise<void>) => () =>
  simulate(undefined, test);

describe('the parameters of listen sockets', () => {
  it(
    'gives a socket listen_depth, unless it has a depth of its own',
    simulated(async (daemon) => {
      await daemon.start('-p', 'listen_depth=7');
      const cli = await daemon.openCli();
      expect(webBinding(daemon).backlog).to.equal(7);
      await cli.ask('param.set listen_depth 9');
      expect(webBinding(daemon).backlog).to.equal(9);
      await cli.ask(`socket.mod -a default -o depth=3 web 127.0.0.1:${WEB_PORT}`);
      await cli.ask('param.set listen_depth 11');
      expect(webBinding(daemon).backlog).to.equal(3);
    }),
  );

  it(
    'sets tcp_keepalive_* for connections to inherit',
    simulated(async (daemon) => {
      await daemon.start('-p', 'tcp_keepalive_time=600', '-p', 'tcp_keepalive_intvl=5');
      await (await daemon.openCli()).ask('param.set tcp_keepalive_probes 4');
      expect(Object.fromEntries(webBinding(daemon).options)).to.include({
        keepAliveSeconds: 600,
        keepAliveIntervalSeconds: 5,
        keepAliveProbes: 4,
      });
    }),
  );

  it(
    'asks for tcp_fastopen when it binds',
    simulated(async (daemon) => {
      const asked: unknown[] = [];
      const programs: any = daemon.world.programs;
      const runManager = programs.vtcd;
      programs.vtcd = (host: any) => {
        const listen = host.network.listen.bind(host.network);
        host.network.listen = (address: any, options: any) => {
          if (address.port === WEB_PORT) asked.push(options.fastOpen);
          return listen(address, options);
        };
        runManager(host);
      };
      await daemon.start();
      const cli = await daemon.openCli();
      for (const line of ['param.set tcp_fastopen on', 'socket.close', 'socket.open'])
        await cli.ask(line);
      expect(asked).to.eql([false, true]);
    }),
  );
});

describe('supervision', () => {
  it(
    'gives a new worker startup_timeout, and keeps the old one',
    simulated(async (daemon) => {
      await daemon.start('-p', 'startup_timeout=90');
      hangFromNowOn(daemon);
      const before = daemon.world.host.clock.monotonic();
      const { status, text } = await (await daemon.openCli()).ask('restart');
      expect([status, text]).to.eql([300, 'Child failed on launch within startup_timeout=90.00s']);
      expect(daemon.world.host.clock.monotonic() - before).to.be.closeTo(90, 1);
      expect(await daemon.request()).to.equal('200');
    }),
  );

  it(
    'replaces a worker that answers no ping within cli_timeout',
    simulated(async (daemon) => {
      const hang = prepareToHang(daemon);
      await daemon.start('-p', 'cli_timeout=20');
      const [worker] = daemon.living('vtcd-worker');
      hang();
      await daemon.world.sleep(19);
      expect(worker.isAlive).to.equal(true);
      await daemon.world.sleep(5);
      expect(worker.isAlive).to.equal(false);
      expect(await daemon.request()).to.equal('200');
      expect((await (await daemon.openCli()).ask('panic.show')).text).to.contain('did not answer');
    }),
  );

  it(
    'pings every ping_interval',
    simulated(async (daemon) => {
      await daemon.start('-p', 'ping_interval=10');
      const cli = await daemon.openCli();
      const records = async () =>
        Number(/(\d+) +MAIN.shm_records/.exec((await cli.ask('stats')).text)?.[1]);
      const before = await records();
      await daemon.world.sleep(55);
      // Each ping logs the command and its answer.
      expect((await records()) - before).to.equal(2 * 5);
    }),
  );

  it(
    'panics if the clock steps back by more than clock_step',
    simulated(async (daemon) => {
      let steppedSeconds = 0;
      const programs: any = daemon.world.programs;
      const runWorker = programs['vtcd-worker'];
      programs['vtcd-worker'] = (host: any) => {
        const now = host.clock.now.bind(host.clock);
        host.clock.now = () => now() - steppedSeconds;
        runWorker(host);
      };
      await daemon.start('-p', 'clock_step=5');
      const cli = await daemon.openCli();
      steppedSeconds += 4;
      await daemon.world.sleep(10);
      expect((await cli.ask('panic.show')).status).to.equal(300);
      steppedSeconds += 6;
      await daemon.world.sleep(10);
      expect((await cli.ask('panic.show')).text).to.contain('Clock step detected: 6.000');
    }),
  );

  it(
    'sizes the log by vsl_space',
    simulated(async (daemon) => {
      await daemon.start('-p', 'vsl_space=3m');
      const log = daemon.world.host.files.status(`${daemon.folder}/_.telemetry/worker-0.log`);
      expect(log?.sizeBytes).to.equal(3 * 1024 * 1024);
    }),
  );

  it(
    'replaces a worker that aborts, as Node.js does when out of memory',
    simulated(async (daemon) => {
      await daemon.start();
      daemon.living('vtcd-worker')[0].signal('SIGABRT');
      await daemon.world.sleep(1);
      expect(await daemon.request()).to.equal('200');
      expect((await (await daemon.openCli()).ask('panic.show')).text).to.contain('died of SIGABRT');
    }),
  );

  it(
    'tries again, at most once a second, if the replacement fails too',
    simulated(async (daemon) => {
      await daemon.start();
      const programs: any = daemon.world.programs;
      const runWorker = programs['vtcd-worker'];
      let attempts = 0;
      programs['vtcd-worker'] = (host: any) =>
        ++attempts < 4 ? host.processes.exit(1) : runWorker(host);
      daemon.living('vtcd-worker')[0].signal('SIGKILL');
      await daemon.world.sleep(1.5);
      expect(attempts).to.equal(2);
      expect(await daemon.request()).to.equal('200');
    }),
  );

  it(
    'fails only the request in which an exception is thrown, and shows it',
    simulated(async (daemon) => {
      await daemon.start();
      const cli = await daemon.openCli();
      await cli.ask(
        'vcl.inline lookup "vcl 4.1; backend b none; sub vcl_miss { return (synth(200)); }"',
      );
      await cli.ask('vcl.use lookup');
      const [worker] = daemon.living('vtcd-worker');
      const { lookup } = Cache.prototype;
      Cache.prototype.lookup = () => {
        Cache.prototype.lookup = lookup;
        throw new Error('a fault');
      };
      expect(await daemon.request()).not.to.equal('200');
      expect(await daemon.request()).to.equal('200');
      expect(worker.isAlive).to.equal(true);
      expect((await cli.ask('panic.show')).text).to.match(/a fault[^]*GET \/ HTTP\/1.1/);
    }),
  );

  it(
    'gives up on the drain at a second signal',
    simulated(async (daemon) => {
      await daemon.start('-p', 'timeout_idle=1h', '-p', 'drain_timeout=never');
      (await daemon.connect(WEB_PORT)).write('GET / HTTP/1.1\r\n');
      await daemon.world.sleep(1);
      daemon.manager.signal('SIGTERM');
      await daemon.world.sleep(100);
      expect(daemon.living('vtcd-worker')).to.have.length(1);
      daemon.manager.signal('SIGTERM');
      expect(await daemon.exit).to.eql({ code: 0 });
      expect(daemon.living('vtcd-worker')).to.have.length(0);
    }),
  );

  it(
    'ends within drain_timeout even if the worker hangs',
    simulated(async (daemon) => {
      const hang = prepareToHang(daemon);
      await daemon.start('-p', 'drain_timeout=10');
      hang();
      const before = daemon.world.host.clock.monotonic();
      daemon.manager.signal('SIGTERM');
      expect(await daemon.exit).to.eql({ code: 0 });
      expect(daemon.world.host.clock.monotonic() - before).to.be.closeTo(10, 1);
    }),
  );

  it(
    'ends the worker when the manager is killed',
    simulated(async (daemon) => {
      await daemon.start();
      daemon.manager.signal('SIGKILL');
      await daemon.world.sleep(1);
      expect(await daemon.request()).to.equal('refused');
    }),
  );
});
