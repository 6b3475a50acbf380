import { existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect } from 'chai';
import { runScript, startDaemon } from 'vtc';

const VCL = 'vcl 4.1; backend default none; sub vcl_recv { return (synth(418)); }';

const failureOf = (work: Promise<unknown>) =>
  work.then(
    () => 'no failure',
    (error) => error.message,
  );

describe('the library', () => {
  it('starts a daemon, commands it, reads its counters and removes it', async () => {
    const daemon = await startDaemon({ vcl: VCL, parameters: { default_ttl: 7 } });
    try {
      const response = await fetch(daemon.url);
      await response.text();
      expect(response.status).to.equal(418);
      expect(await daemon.command('param.show', 'default_ttl')).to.contain('7.000');
      expect(await failureOf(daemon.command('vcl.use', 'no such'))).to.contain(
        'No VCL named no such',
      );
      expect((await daemon.counters())['MAIN.client_req']).to.equal(1);
    } finally {
      await daemon.stop();
    }
    expect(existsSync(daemon.workFolder)).to.equal(false);
  });

  it('rejects with the cause of a bad VCL or flag', async () => {
    expect(await failureOf(startDaemon({ vcl: 'vcl 4.1; nonsense' }))).to.contain('Line 1');
    expect(await failureOf(startDaemon({ vcl: VCL, flags: ['-Z'] }))).to.contain(
      'Unknown option -Z',
    );
  });

  it('runs a script, and returns a failure as a result', async () => {
    const folder = mkdtempSync(join(tmpdir(), 'library-'));
    const file = join(folder, 'one.vtc');
    try {
      writeFileSync(file, 'vtest "one"\nshell "exit ${code}"\n');
      expect((await runScript(file, { macros: { code: '0' } })).status).to.equal('passed');
      const failed = await runScript(file, { macros: { code: '3' } });
      expect(failed.status).to.equal('failed');
      expect(failed.output).to.contain('one.vtc');
      expect(await failureOf(runScript(join(folder, 'none.vtc')))).to.contain('ENOENT');
    } finally {
      rmSync(folder, { recursive: true });
    }
  });
});
