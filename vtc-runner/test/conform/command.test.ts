import { spawn } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { resolve } from 'node:path';
import { expect } from 'chai';
import { eachWithProject, until, type Project } from '../support/scripts.js';

const FAULTY = resolve('fixtures/conform/faulty/main.js');

function target(start, more = {}) {
  return JSON.stringify({ version: 1, start, ...more });
}

function check(level, expectation, needs = '') {
  return `vtest "A <b>title"\nconform RFC0 1.2 ${level}\ntarget ${needs}
agent {\ntxreq -url \${url}\nrxresp\n${expectation}\n}\n`;
}

const FILES = {
  'relay.json': target(`"$NODE" "${FAULTY}" lax`, { showVersion: 'echo relay 1.0' }),
  'checks/good.vtc': check(
    'MUST',
    'either { expect resp.status == 404 } { expect origin.requests == 1 }',
  ),
  'checks/bad.vtc': check(
    'MUST',
    'either { expect resp.status == 404 } { expect req.method == PUT }',
  ),
  'checks/weak.vtc': check('SHOULD', 'expect resp.body == other'),
  'checks/absent.vtc': check('MUST', 'expect resp.status == 200', '-needs cache'),
};

async function freePort() {
  const server = createServer();
  await new Promise<void>((done) => server.listen(0, '127.0.0.1', done));
  const { port } = server.address() as any;
  await new Promise((done) => server.close(done));
  return String(port);
}

function isAlive(id) {
  return existsSync(`/proc/${id}/stat`) && !/\) Z /.test(readFileSync(`/proc/${id}/stat`, 'utf8'));
}

describe('vtc conform', () => {
  let project: Project;
  eachWithProject((each) => (project = each).write(FILES));

  it('gives a matrix in each format, in which what does not apply is no pass', async () => {
    const reports = ['json', 'html', 'junit', 'tap', 'github'].map(
      (kind) => `--report ${kind}=r.${kind}`,
    );
    const { code, stdout } = await project.run(
      `conform -T relay.json checks --matrix m.md ${reports.join(' ')}`,
    );
    expect(code).to.equal(1);
    expect(stdout).to.match(/checks\/bad +FAIL\n.*checks\/weak +fail\nMUST passed +1\/2\n/);
    expect(stdout).to.include('Expected req.method == "PUT", but was "GET"');
    expect(stdout).to.match(
      /does not apply +1\n\n1 known failure\n1 passed, 1 failed, 1 skipped\n$/,
    );
    const { targets, tests } = JSON.parse(project.read('r.json'));
    expect(targets).to.deep.equal([{ name: 'relay', version: 'relay 1.0' }]);
    const good = tests.find(({ cell }) => cell.check === 'checks/good');
    expect(good.cell).to.include({
      target: 'relay',
      document: 'RFC0',
      section: '1.2',
      level: 'MUST',
    });
    expect(good.trace.filter(({ kind }) => kind === 'received')).to.have.length(2);
    expect(project.read('r.html'))
      .to.include('<a href="#script-0">FAIL</a>')
      .and.not.include('<b>title');
    expect(project.read('r.junit')).to.include('relay: checks/bad');
    expect(project.read('r.tap')).to.include('# SKIP relay does not support cache');
    expect(project.read('r.github')).to.include('::error file=checks/bad.vtc');
    expect(project.read('m.md')).to.include('| checks/absent | 1.2 | MUST | n/a |');
    expect(readdirSync(project.temporary)).to.deep.equal([]);
    expect((await project.run('report r.json --report html=again.html')).code).to.equal(1);
    expect(project.read('again.html')).to.include('<a href="#script-0">FAIL</a>');
  });

  it('keeps credentials out of its reports, unless asked', async () => {
    project.write({
      'own.vtc': check('MUST', 'expect resp.status == 404').replace(
        '${url}',
        '${url} -hdr "Authorization: Bearer ${t}"',
      ),
      'dead.json': target('echo "refused $API_TOKEN"; exit 1'),
    });
    const command = 'conform -T relay.json -T dead.json own.vtc -Dt=Zq9define --report json=r.json';
    const env = { API_TOKEN: 'Zq9env' };
    const { stdout, stderr } = await project.run(command, { env });
    expect(stdout + stderr + project.read('r.json')).not.to.include('Zq9');
    expect(project.read('r.json')).to.include('Bearer secret1').and.include('refused secret');
    await project.run(`${command} --keep-secrets`, { env });
    expect(project.read('r.json')).to.include('Bearer Zq9define').and.include('refused Zq9env');
  });

  it('fails only on what the baseline does not list', async () => {
    const command = 'conform -j1 -T relay.json checks --baseline known.json';
    project.write({ 'known.json': '{"version":1,"failures":{"other":["x"]}}' });
    expect((await project.run(`${command} --update-baseline`)).code).to.equal(0);
    expect(JSON.parse(project.read('known.json')).failures).to.deep.equal({
      other: ['x'],
      relay: ['checks/bad', 'checks/weak'],
    });
    project.write({
      'checks/bad.vtc': FILES['checks/good.vtc'],
      'checks/good.vtc': FILES['checks/bad.vtc'],
    });
    const { code, stdout } = await project.run(command);
    expect(code).to.equal(1);
    expect(stdout).to.include('FAIL relay: checks/good').and.include('checks/bad passes now');
  });

  it('gives one error for a target that exits or hangs, and goes on with the next', async () => {
    project.write({
      'exits.json': target(`sh -c 'echo no such flag; exit 3'`),
      'hangs.json': target(`sh -c 'echo thinking; exec sleep 600'`),
    });
    const exits = await project.run('conform -T exits.json -T relay.json checks -m good');
    expect(exits.code).to.equal(2);
    expect(exits.stderr).to.equal(
      'vtc: The target exits exited with status 3 at its start. Its output:\n  no such flag\n',
    );
    expect(exits.stdout).to.match(/1 passed, 1 failed, 0 skipped\n$/);
    const hangs = await project.run('conform -T hangs.json --start-timeout 1s');
    expect([hangs.code, hangs.stdout]).to.deep.equal([2, '0 passed, 1 failed, 0 skipped\n']);
    expect(hangs.stderr).to.match(
      /^vtc: The target hangs passed no request on within 1 s .*\n {2}thinking\n$/,
    );
  });

  it('starts a target by any shell command', async () => {
    const relay = `"$NODE" "${FAULTY}" lax`;
    project.write({ 'a.json': target(`A=1 ${relay} 2>&1`), 'b.json': target(`cd / && ${relay}`) });
    const { stdout, stderr } = await project.run('conform -T a.json -T b.json checks -m good');
    expect(stdout, stderr).to.match(/2 passed, 0 failed, 0 skipped\n$/);
  });

  it('gives no verdict on a check that the target did not survive', async () => {
    project.write({
      'relay.json': target(`sh -c 'echo $$ > "$HERE/pid"; exec "$NODE" "${FAULTY}" lax'`),
      'checks/good.vtc': check('MUST', 'shell {kill -s KILL $(cat ${pwd}/pid)}\nexpect_close'),
    });
    const { code, stdout, stderr } = await project.run('conform -T relay.json checks/good.vtc');
    expect(code).to.equal(2);
    expect(stderr).to.include('was ended by SIGKILL after checks/good');
    expect(stdout).to.equal('0 passed, 1 failed, 0 skipped\n');
  });

  it('takes its target with it when it is killed', async () => {
    project.write({ 'hangs.json': target(`sh -c 'echo $$ > "$HERE/pid"; exec sleep 600'`) });
    const { child } = project.start('conform -j1 -T hangs.json checks'.split(' '));
    await until(() => existsSync(`${project.folder}/pid`) && project.read('pid').endsWith('\n'));
    const id = Number(project.read('pid'));
    expect(isAlive(id)).to.equal(true);
    child.kill('SIGKILL');
    await until(() => !isAlive(id) && readdirSync(project.temporary).length === 0);
  });

  it('checks a proxy that is running already', async () => {
    const [listen, origin] = [await freePort(), await freePort()];
    const env = {
      LISTEN_PORT: listen,
      ORIGIN_PORT: origin,
      LISTEN_HTTP2_PORT: '0',
      LISTEN_PROXY_PORT: '0',
    };
    const proxy = spawn(process.execPath, [FAULTY, 'lax'], { env });
    const { stdout } = await project
      .run(`conform checks -m good --running 127.0.0.1:${listen} --origin 127.0.0.1:${origin}`)
      .finally(() => proxy.kill());
    expect(stdout).to.match(/1 passed, 0 failed, 0 skipped\n$/);
  });

  it("lends a target to a user's own script, and runs the manual's example", async () => {
    const [, example] = /^```vtc\n([^]*?)^```/m.exec(readFileSync('docs/conform.md', 'utf8'))!;
    project.write({ 'example.vtc': example });
    expect((await project.run('run example.vtc')).code).to.equal(0);
    expect((await project.run('run -D target=relay.json example.vtc')).stdout).to.include(
      'None of the allowed',
    );
  });

  it('names what is wrong with a target, a check or a baseline', async () => {
    project.write({
      'typo.json': target('true', { suports: [] }),
      'feature.json': target('true', { supports: ['http3'] }),
      'level.vtc': check('OUGHT', ''),
      'known.json': '[]',
    });
    const complaints = {
      '-T ngnix checks': 'There is no target "ngnix". Did you mean',
      '-T typo.json checks': 'typo.json: there is no key "suports". Did you mean',
      '-T feature.json checks': 'there is no feature "http3"',
      'level.vtc': 'level.vtc:2: The level must be one of MUST, SHOULD, MAY',
      '--baseline known.json': 'known.json is not a baseline of version 1',
    };
    for (const [words, complaint] of Object.entries(complaints)) {
      const { code, stderr } = await project.run(`conform ${words}`);
      expect([code, stderr], stderr).to.satisfy(() => code === 2 && stderr.includes(complaint));
    }
  });
});
