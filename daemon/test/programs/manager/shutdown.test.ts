import { expect } from 'chai';
import { PREFACE } from '../../../src/protocols/http2/frames.js';
import { encodeFrame, Flag, parseFrame } from '../../../../vtc-runner/src/wire/frames.js';
import { handler, simulate, type SimulatedDaemon, WEB_PORT } from './harness.js';

const SEEDS = 50;
const GET = '\x82\x86\x84';

/** Each way for a socket to close. A script cannot send a signal in simulation. */
const CLOSINGS: Record<string, (daemon: SimulatedDaemon, cli) => unknown> = {
  SIGTERM: (daemon) => daemon.manager.signal('SIGTERM'),
  stop: (_, cli) => cli.ask('stop'),
  'traffic.refuse': (_, cli) => cli.ask('traffic.refuse'),
};

/** Notes the frames that matter to a drain, and when each came. */
async function http2Client(daemon: SimulatedDaemon) {
  const connection = await daemon.connect(WEB_PORT);
  const events: string[] = [];
  const times: number[] = [];
  const send = (type, flags, stream, payload = '') =>
    connection.write(encodeFrame({ type, flags, stream, payload }));
  const note = (event) => (events.push(event), times.push(daemon.world.host.clock.monotonic()));
  let unread = '';
  const onText = (text: string) => {
    unread += text;
    for (let parsed; (parsed = parseFrame(unread)); unread = unread.slice(parsed.length)) {
      const { type, flags, stream, payload } = parsed.value;
      if (type === 'PING') send('PING', Flag.ack, 0, payload);
      if (type === 'GOAWAY') note(`GOAWAY ${Buffer.from(payload, 'latin1').readUInt32BE()}`);
      if (type === 'DATA' && flags & Flag.endStream) note(`response ${stream}`);
    }
  };
  connection.setHandler(handler(onText, () => connection.close()));
  connection.write(PREFACE);
  send('SETTINGS', 0, 0);
  const request = (stream) => send('HEADERS', Flag.endHeaders | Flag.endStream, stream, GET);
  return { events, times, request };
}

describe('closing a socket while connections arrive', () => {
  for (const [name, close] of Object.entries(CLOSINGS)) {
    it(`${name} answers or refuses each of them`, async function () {
      this.timeout(120_000);
      const seen = new Set<string>();
      for (let seed = 1; seed <= SEEDS; seed++) {
        await simulate(seed, async (daemon) => {
          await daemon.start();
          const cli = await daemon.openCli();
          const knock = async () => {
            for (let outcome; outcome !== 'refused'; seen.add(outcome)) {
              outcome = await daemon.request();
              expect(outcome, `seed ${seed}`).to.be.oneOf(
                name === 'traffic.refuse' ? ['200', '503', 'refused'] : ['200', 'refused'],
              );
            }
          };
          await Promise.all([knock(), knock(), knock(), knock(), close(daemon, cli)]);
        });
      }
      expect([...seen]).to.include.members(['200', 'refused']);
    });
  }
});

describe('SIGTERM', () => {
  it('says GOAWAY twice, and keeps the first apart from the responses before it', () =>
    simulate(undefined, async (daemon) => {
      await daemon.start('-p', 'feature=+http2');
      const { events, times, request } = await http2Client(daemon);
      request(1);
      await daemon.world.sleep(0.01);
      daemon.manager.signal('SIGTERM');
      await daemon.world.sleep(0.01);
      request(3);
      expect(await daemon.exit).to.eql({ code: 0 });
      expect(events).to.eql(['response 1', 'GOAWAY 2147483647', 'response 3', 'GOAWAY 3']);
      expect(times[1] - times[0]).to.be.closeTo(0.1, 0.01);
    }));

  it('answers every stream that a client opens before it sees a GOAWAY', async function () {
    this.timeout(120_000);
    for (let seed = 1; seed <= SEEDS; seed++) {
      await simulate(seed, async (daemon) => {
        await daemon.start('-p', 'feature=+http2');
        const { events, request } = await http2Client(daemon);
        const sent: string[] = [];
        for (let stream = 1; !events.some((event) => event.startsWith('GOAWAY')); stream += 2) {
          if (stream === 5) daemon.manager.signal('SIGTERM');
          request(stream);
          sent.push(`response ${stream}`);
          await daemon.world.sleep(0.01);
        }
        await daemon.exit;
        const responses = events.filter((event) => event.startsWith('response'));
        expect(responses, `seed ${seed}`).to.have.members(sent);
      });
    }
  });

  it('serves the next request of a connection in use, and closes one that has gone quiet', () =>
    simulate(undefined, async (daemon) => {
      await daemon.start('-p', 'timeout_idle=1h');
      const request = 'GET / HTTP/1.1\r\nHost: a\r\n\r\n';
      const received = ['', ''];
      const connections = [await daemon.connect(WEB_PORT), await daemon.connect(WEB_PORT)];
      connections.forEach((connection, index) => {
        const onText = (text) => (received[index] += text);
        connection.setHandler(handler(onText, () => connection.close()));
        connection.write(request);
      });
      await daemon.world.sleep(1);
      const before = daemon.world.host.clock.monotonic();
      daemon.manager.signal('SIGTERM');
      await daemon.world.sleep(0.2);
      connections[0].write(request);
      expect(await daemon.exit).to.eql({ code: 0 });
      expect(received.map((text) => text.match(/^HTTP\/1.1 200/gm)?.length)).to.eql([2, 1]);
      expect(daemon.world.host.clock.monotonic() - before).to.be.below(1);
    }));
});
