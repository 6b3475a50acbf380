import { resolve } from 'node:path';
import { expect } from 'chai';
import { eachWithProject, titled, type Project } from '../support/scripts.js';

const UNAWAITED = titled(`varnish v1 -vcl {
	backend b none;
} -start
logexpect l1 -v v1 {
	expect * * ReqURL /never
} -start
delay 0.01`);

describe('a logexpect that is left unfinished', () => {
  let project: Project;
  eachWithProject((each) => (project = each).write({ 'a.vtc': UNAWAITED }));

  it('fails the run, unless a flag or the configuration is lenient', async () => {
    expect((await project.run('run --sim a.vtc')).code).to.equal(1);
    expect((await project.run('run --sim --lenient a.vtc')).code).to.equal(0);
    project.write({ 'vtc.config.json': '{"lenient": true}' });
    expect((await project.run('run --sim a.vtc')).code).to.equal(0);
  });

  it('is only a warning to a lenient vtc check, if it is never started', async () => {
    project.write({ 'a.vtc': UNAWAITED.replace('/never\n} -start', '/never\n}') });
    expect((await project.run('check a.vtc')).code).to.equal(1);
    expect((await project.run('check --lenient a.vtc')).code).to.equal(0);
    project.write({ 'vtc.config.json': '{"lenient": true}' });
    expect((await project.run('check a.vtc')).code).to.equal(0);
  });

  it('passes under the shims, as it does on varnishtest', async () => {
    const program = [process.execPath, resolve('bin/shims/runner/varnishtest')];
    const { stdout, code } = await project.run('a.vtc', { program });
    expect(code, stdout).to.equal(0);
  });
});
