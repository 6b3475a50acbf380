import { expect } from 'chai';
import { eachWithProject, runFiles, runText, titled } from '../support/scripts.js';

const utf8 = (text) => Buffer.from(text).toString('latin1');

/** Valid text, although it holds the character that stands for invalid bytes. */
const TEXT = 'caf\u00e9\ufffd\u20ac';

const exchange = (body, check) => `server s1 {
	rxreq
	txresp -body "${body}"
} -start
client c1 -connect \${s1_sock} {
	txreq
	rxresp
	${check}
} -run`;

describe('text beyond ASCII', () => {
  it('stays whole in a title, a message, an excerpt and the trace', async () => {
    const { title, failure, trace } = await runFiles({
      'a.vtc': utf8(`vtest "${TEXT}"\ndelay ${TEXT}\n`),
    });
    expect(title).to.equal(TEXT);
    expect(failure.message).to.equal(`"${TEXT}" is not a number of seconds`);
    expect(failure.place).to.deep.include({ column: 7, length: TEXT.length });
    expect(failure.place.excerpt.at(-1)).to.equal(`delay ${TEXT}`);
    expect(trace.at(-1).text).to.equal(`delay ${TEXT}`);
  });

  it('names a file to include', async () => {
    const { failure } = await runFiles({
      'a.vtc': titled(utf8(`include ${TEXT}.inc`)),
      [`${TEXT}.inc`]: utf8(`include \${testdir}/no-${TEXT}.inc\n`),
    });
    expect(failure.place.file).to.equal(`${TEXT}.inc`);
    expect(failure.message).to.contain(`Cannot read no-${TEXT}.inc: `);
  });

  it('is cut between characters where it is too long to show', async () => {
    const { failure } = await runText(
      utf8(exchange(`a${'ж'.repeat(40)}`, 'expect resp.body == b')),
    );
    expect(failure.label).to.equal(`was "a${'ж'.repeat(29)}"... (81 bytes)`);
  });

  it('names an entity', async () => {
    const script = exchange('a', 'expect resp.body == b').replace('c1', `c${TEXT}`);
    const { failure, trace } = await runText(utf8(script));
    expect(failure).to.include({ actor: `c${TEXT}`, where: `client c${TEXT}, first exchange` });
    expect(trace.find(({ kind }) => kind === 'sent').actor).to.equal(`c${TEXT}`);
    expect(trace.find(({ kind }) => kind === 'received').peer).to.equal(`c${TEXT}`);
  });

  it('is read as Latin-1 in a script that was saved so', async () => {
    const { title, failure } = await runFiles({
      'a.vtc': 'vtest "caf\xe9"\ninclude caf\xe9.inc\n',
      'caf\u00e9.inc': 'delay th\xe9\n',
    });
    expect(title).to.equal('caf\u00e9');
    expect(failure.message).to.equal('"th\u00e9" is not a number of seconds');
  });

  it('tells two binary bodies apart', async () => {
    const { failure } = await runText(exchange('\\xff\\x8b', 'expect resp.body == "\\xfe\\x8b"'));
    expect(failure).to.include({ actual: '\xff\x8b', expected: '\xfe\x8b' });
  });
});

describe('text beyond ASCII, on its way to the system and back', () => {
  let project;
  eachWithProject((each) => (project = each));

  it('reaches a program through setenv, and a file by its name', async () => {
    project.write({
      'a.vtc': titled(`setenv WORD ${TEXT}
shell {test "$WORD" = ${TEXT}}
filewrite ${TEXT} hello
shell {test -f ${TEXT}}`),
    });
    const { code, stdout } = await project.run('run a.vtc');
    expect(code, stdout).to.equal(0);
  });

  it('may name the folders of scripts, VCL and sockets', async () => {
    project.write({
      [`${TEXT}/main.vcl`]: `vcl 4.1;\nbackend b none;\ninclude "./${TEXT}.vcl";\n`,
      [`${TEXT}/${TEXT}.vcl`]: 'sub vcl_recv { return (synth(299)); }\n',
      [`${TEXT}/a.vtc`]: titled(`varnish v1 -vcl-file \${testdir}/main.vcl -start
server s1 -listen \${tmpdir}/${TEXT}.sock { rxreq
  txresp } -start
client c1 -connect \${s1_sock} { txreq
  rxresp } -run
client c2 { txreq
  rxresp
  expect resp.status == 299 } -run`),
    });
    for (const command of ['check', 'run']) {
      const { code, stdout } = await project.run([command, TEXT]);
      expect(code, stdout).to.equal(0);
    }
  });

  it('is whole in what the commands say of a file', async () => {
    project.write({
      [`${TEXT}.vtc`]: titled(`include ${TEXT}.vtc`),
      'target.vtc': titled(`target -use ./${TEXT}.json`),
      'check.vtc': titled(`conform RFC9112 5 MUST\ntarget -needs ${TEXT}`),
    });
    const sayings = {
      [`check ${TEXT}.vtc`]: `${TEXT}.vtc includes itself`,
      'run target.vtc': `${TEXT}.json`,
      'conform --list check.vtc': `There is no feature "${TEXT}"`,
      [`init ${TEXT}.vcl`]: `${TEXT}.vcl: No such file`,
    };
    for (const [words, saying] of Object.entries(sayings)) {
      const { stdout, stderr } = await project.run(words);
      expect(stdout + stderr)
        .to.contain(saying)
        .and.not.to.contain('\xc3');
    }
  });
});
