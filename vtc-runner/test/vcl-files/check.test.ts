import { cpSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect } from 'chai';
import { eachWithProject, titled, type Project } from '../support/scripts.js';

const HEAD = 'vcl 4.1;\nbackend web { .host = "web.invalid"; }\n';
const WRONG_TYPE = 'sub vcl_recv {\n\tset req.ttl = "x";\n}\n';
const LOAD = 'varnish v1 -vcl-file ${testdir}/a.vcl';

describe('vtc check, on VCL', () => {
  let project: Project;
  eachWithProject((each) => (project = each));

  async function expectClean(words) {
    const { code, stdout, stderr } = await project.run(words);
    expect(stdout, stderr).to.match(/^[^\n]* checked: 0 errors, 0 warnings\n$/);
    expect(code).to.equal(0);
    return stdout;
  }

  it("gives the compiler's error with its file, line and caret", async () => {
    project.write({ 'a.vcl': `${HEAD}include "./é.vcl";`, 'é.vcl': WRONG_TYPE });
    const { code, stdout } = await project.run('check a.vcl');
    expect(code).to.equal(1);
    expect(stdout)
      .to.match(/^é.vcl:2:16: error: .*DURATION/)
      .and.match(/\| +\^\^\^\n/)
      .and.include('1 VCL file checked: 1 error');
  });

  it('names every bad address', async () => {
    project.write({
      'a.vcl': `vcl 4.1;\nbackend b { .host = "b.invalid"; .port = "8o"; }\nacl a {\n"10.0.0.l"; }`,
      'b.vcl': `${HEAD}sub vcl_recv { if (client.ip == "10.O.0.1") {} }`,
    });
    const { stdout } = await project.run('check a.vcl b.vcl');
    expect(stdout.match(/^\S+:\d+(?=:\d+: error)/gm)).to.eql(['a.vcl:2', 'a.vcl:4', 'b.vcl:3']);
  });

  it("passes what needs production's names, sockets, stores, labels and folders", async () => {
    cpSync('fixtures/shop', join(project.folder, 'shop'), { recursive: true });
    project.write({
      'a.vcl': `\ufeff${HEAD}backend s { .path = "/etc/passwd"; }
        acl a { "cms.invalid"/24; !"other.invalid"; "localhost"; }
        sub vcl_recv {
          set req.storage = storage.disk;
          if (client.ip ~ a || client.ip == "cms.invalid") { set req.backend_hint = s; }
          return (vcl(site));
        }`.replaceAll('\n', '\r\n'),
    });
    expect(await expectClean('check a.vcl shop/**/*.vcl')).to.include('8 VCL files');
  });

  it('says what to do with a fragment, and with a module that is missing', async () => {
    project.write({
      'part.vcl': 'sub vcl_recv {}',
      'typo.vcl': `${HEAD}import stdd;`,
      'lacks.vcl': `${HEAD}import digest;`,
      'lost.vcl': `${HEAD}include "/nowhere/x.vcl";`,
    });
    const { stdout } = await project.run('check part.vcl typo.vcl lacks.vcl lost.vcl');
    expect(stdout)
      .to.include('name the file that includes it')
      .and.include('Did you mean "std"?')
      .and.include('vtc init')
      .and.include('lost.vcl:3:9: error: Cannot include')
      .and.include('4 errors');
  });

  it('finds the errors of a file that scripts load, once', async () => {
    project.write({
      't/a.vcl': `${HEAD}import digest;\ninclude "/etc/shop/b.vcl";`,
      't/shop/b.vcl': `sub vcl_hash { hash_data(digest.f()); }\n${WRONG_TYPE}`,
      't/setup.inc': `varnish v1 -stub digest.f x\n${LOAD} -remap /etc/shop \${testdir}/shop`,
      't/a.vtc': titled('include ${testdir}/setup.inc'),
      't/b.vtc': titled('include ${testdir}/setup.inc'),
      't/c.vtc': titled('varnish v1 -vcl-file ${testdir}/none.vcl'),
    });
    const { code, stdout } = await project.run('check t');
    expect(code).to.equal(1);
    expect(stdout.match(/^\S+:\d+(?=:\d+: error)/gm)).to.eql(['t/shop/b.vcl:3', 't/c.vtc:2']);
  });

  it("only warns of an unused name in a script's file, which a run's -p may allow", async () => {
    project.write({ 'a.vcl': `${HEAD}acl spare {}`, 'a.vtc': titled(LOAD) });
    expect((await project.run('check a.vtc')).stdout).to.include('a.vcl:3:5: warning: Unused acl');
    expect((await project.run('check a.vcl')).stdout).to.include('a.vcl:3:5: error: Unused acl');
  });

  it('does not judge what only a run can tell', async () => {
    project.write({
      'a.vcl': `${HEAD}acl spare {}`,
      'c.vcl': `${HEAD}import theirs;`,
      'made.vtc': titled('shell {make}\nvarnish v1 -vcl-file ${testdir}/made.vcl'),
      'maybe.vtc': titled('feature cmd false\nvarnish v1 -vcl-file ${testdir}/made.vcl'),
      'own.vtc': titled('varnish v1 -vcl-file ${tmpdir}/a.vcl'),
      'remap.vtc': titled(`${LOAD} -remap /etc/varnish \${tmpdir}`),
      'flag.vtc': titled(`varnish v1 -arg "-p vcc_feature=-err_unref"\n${LOAD}`),
      'cli.vtc': titled(`varnish v1 -cliok "param.set vcc_feature -err_unref"\n${LOAD}`),
      'module.vtc': titled('varnish v1 -vcl-file ${testdir}/c.vcl'),
    });
    await expectClean('check .');
  });

  it("finds nothing in the project's own cases of VCL files", async () => {
    await expectClean(['check', `-Dpwd=${resolve('.')}`, resolve('cases/g0*.vtc')]);
  });
});
