import { expect } from 'chai';
import { SimulatedWorld } from '../../../../vtc-runner/src/simulation/world/world.js';
import { Cache } from '../../../src/services/cache/index.js';
import { enterJail } from '../../../src/programs/manager/basics/jail.js';
import { findWorkFolder } from '../../../src/control/work-folder.js';
import { simulate } from './harness.js';

describe('what the daemon keeps from other users', () => {
  it("leaves VCL text and a panic's request out of syslog and standard error", () =>
    simulate(undefined, async (daemon) => {
      await daemon.start();
      const cli = await daemon.openCli();
      const vcl = 'vcl 4.1; backend b none;';
      await cli.ask(`vcl.inline new "${vcl} # hunter2"`);
      await cli.ask('vcl.use new');
      expect((await cli.ask('vcl.show new')).text).to.include('hunter2');
      const { lookup } = Cache.prototype;
      Cache.prototype.lookup = () => {
        Cache.prototype.lookup = lookup;
        throw new Error('a fault');
      };
      const connection = await daemon.connect(6081);
      connection.write('GET /?hunter2 HTTP/1.1\r\nHost: a\r\nX-Token: hunter2\r\n\r\n');
      await daemon.world.sleep(2);
      expect((await cli.ask('panic.show')).text).to.include('X-Token: ...');
      const syslog = daemon.world.syslog.join('\n');
      expect(syslog)
        .to.include('Rd vcl.inline new')
        .and.include('Wr 200')
        .and.include('in VCL new');
      expect(syslog + daemon.output).not.to.match(/hunter2|X-Token/);
    }));

  it('lets the group of nobody read the log only if that group was asked for', () => {
    const accounts: any = {
      userId: 0,
      findUser: (name) => (name === 'nobody' ? { name, id: 65534, groupId: 65534 } : undefined),
      findGroup: (name) => ({ name, id: 7 }),
      actAs() {},
      become() {},
    };
    const readers = (request) => enterJail(request, accounts, undefined as any).readerGroupId;
    expect([{}, { group: 'adm' }, { user: 'nobody' }].map(readers)).to.deep.equal([
      undefined,
      7,
      65534,
    ]);
  });

  it('does not look for a daemon in a default folder that another user made', async function () {
    const world = new SimulatedWorld();
    const { files, accounts } = world.host;
    if (accounts.userId !== 0) this.skip();
    await world.run(async () => {
      files.makeFolder('/tmp/vtc-54321/varnishd', 0o755);
      const foundWhenOwnedBy = (owner) => {
        accounts.actAs(0, 0);
        world.disk.own('/tmp/vtc-54321').userId = owner;
        accounts.actAs(54321, 54321);
        return findWorkFolder(world.host, 'varnishd');
      };
      expect(foundWhenOwnedBy(54321)).to.equal('/tmp/vtc-54321/varnishd');
      expect(foundWhenOwnedBy(54322)).to.equal('/var/run/vtc/varnishd');
    });
  });
});
