import { expect } from 'chai';
import { answerChallenge, CliClient } from '../../../src/index.js';
import { CLI_PORT, simulate, type SimulatedDaemon } from './harness.js';

const SECRET = Buffer.from('open sesame\n');

function withChallenge(
  test: (client: CliClient, challenge: string, daemon: SimulatedDaemon) => Promise<void>,
) {
  return () =>
    simulate(undefined, async (daemon) => {
      const { files } = daemon.world.host;
      const path = `${files.makeTemporaryFolder('/tmp/secret-')}/secret`;
      files.write(path, SECRET);
      await daemon.start('-S', path);
      const client = new CliClient(await daemon.connect(CLI_PORT));
      const greeting = await client.nextResponse();
      expect(greeting.status).to.equal(107);
      await test(client, greeting.text, daemon);
    });
}

describe('CLI authentication', () => {
  it(
    'runs no command before the challenge is answered',
    withChallenge(async (client, challenge, daemon) => {
      expect((await client.ask('traffic.refuse')).status).to.equal(101);
      expect(await daemon.request()).to.equal('200');
      expect((await client.ask(`auth ${answerChallenge(challenge, SECRET)}`)).status).to.equal(200);
      expect((await client.ask('traffic.refuse')).status).to.equal(200);
      expect(await daemon.request()).to.equal('refused');
    }),
  );

  it(
    'closes on a wrong answer, and drops what was sent behind it',
    withChallenge(async (client, challenge, daemon) => {
      const [wrong, right] = [Buffer.from('guess'), SECRET].map((secret) =>
        answerChallenge(challenge, secret),
      );
      expect((await client.ask(`auth ${wrong}\nauth ${right}\ntraffic.refuse`)).status).to.equal(
        500,
      );
      expect((await client.nextResponse()).status).to.equal(400);
      expect(await daemon.request()).to.equal('200');
    }),
  );

  it(
    'bounds the input before it, also in a here-document',
    withChallenge(async (client) => {
      expect((await client.ask(`auth << END\n${'x\n'.repeat(1000)}`)).status).to.equal(500);
    }),
  );

  it(
    'closes a client that stays silent for cli_timeout',
    withChallenge(async (client, _, { world }) => {
      const before = world.host.clock.monotonic();
      expect((await client.nextResponse()).status).to.equal(400);
      expect(world.host.clock.monotonic() - before).to.be.closeTo(60, 1);
    }),
  );
});
