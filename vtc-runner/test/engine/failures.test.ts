import { expect } from 'chai';
import { failureLines } from '../../../reports/src/failure.js';
import { EXCHANGE, runFiles, runText, titled } from '../support/scripts.js';

const marked = ({ place }) => place.excerpt.at(-1).substr(place.column - 1, place.length);
const report = (result) => failureLines(result).join('\n');

describe('a failure', () => {
  it('shows the line, the value, the entity and its last messages', async () => {
    const result = await runText(EXCHANGE.replace('== 200', '== 503'));
    expect(failureLines(result)).to.deep.equal([
      'Expected resp.status == 503',
      '8 |     rxresp',
      '9 |     expect resp.status == 503',
      '  |            ^^^^^^^^^^^ was 200',
      'in client c1, first exchange, at a.vtc:9:9',
      '',
      'c1 > GET /a HTTP/1.1',
      'c1 < HTTP/1.1 200 OK',
    ]);
  });

  it('shows a diff of two bodies', async () => {
    const script = EXCHANGE.replace('hello', '"a\\nb\\nc\\n"').replace(
      'resp.status == 200',
      'resp.body == "a\\nB\\nc\\n"',
    );
    expect(report(await runText(script))).to.contain('  a\n- B\n+ b\n  c');
  });

  it('keeps its place through macros, blocks and includes', async () => {
    const { failure } = await runFiles({
      'a.vtc': titled('loop 1 {\n include ${testdir}/b.inc\n}'),
      'b.inc':
        '\nloop 1 { loop 1 { filewrite ${tmpdir}/${string,repeat,9,x} "\\n"\n filewrite ${tmpdir}/\xc3\xa9 a\n delay soon } }',
    });
    expect(failure.place).to.include({ file: 'b.inc', line: 4, column: 8, length: 4 });
  });

  it('by timeout lists who waits for what, and where', async () => {
    const script = `barrier b1 cond 3\n${EXCHANGE.replace('expect resp.status == 200', 'barrier b1 sync')}`;
    expect(report(await runText(script))).to.contain(
      [
        'The script is waiting for c1 to finish, at line 7',
        's1 has finished its script',
        'c1 is waiting for barrier b1, at line 10',
        'b1 has been reached by 1 of the 3 that it waits for',
      ].join('\n'),
    );
  });

  const mistakes = [
    ['sever s1', 'sever', 'no verb "sever"', 'Did you mean "server"?'],
    ['server s1 -strat', '-strat', 'no option -strat', 'Did you mean "-start"?'],
    ['delay ${tmpdri}', '${tmpdri}', 'no macro', 'Did you mean "tmpdir"?'],
    ['client c1 -connect ${s1_sock}', '${s1_sock}', 'no macro', 'once s1 has started'],
    ['feature ipv7', 'ipv7', 'no feature', 'Did you mean'],
    ['barrier b1 cond 2\nbarrier b2 sync', 'barrier b2 sync', 'not declared', 'Did you mean "b1"?'],
    ['server x1', 'x1', 'must start with "s"', 'server s1'],
    ['delay', 'delay', 'missing its DURATION', 'delay DURATION'],
    ['delay 1 # wait', '#', 'does not take this word', 'line of its own'],
    ['-start', '-start', 'no verb', 'backslash'],
    ['setenv A "b', '"', 'not closed', '{braces}'],
    ['loop 1 {\n loop 2 { }', '{', 'never closed', 'Every brace'],
    ['setenv A \xe2\x80\x9cb c\xe2\x80\x9d', '\u201c', 'typographic quote (U+201C)', 'plain "'],
    ['setenv A \x93b c\x94', '\x93', 'typographic quote', 'plain "'],
    ['delay\xc2\xa01', '\xa0', 'non-breaking space (U+00A0)', 'ordinary space'],
    ['server s1 \xe2\x80\x93start', '\u2013', 'typographic dash', 'plain -'],
  ];
  for (const [text, place, message, hint] of mistakes) {
    it(`explains ${JSON.stringify(text)}`, async () => {
      const { failure } = await runText(text);
      expect([failure.kind, marked(failure)]).to.deep.equal(['script', place]);
      expect(failure.message).to.contain(message);
      expect(failure.hint).to.contain(hint);
    });
  }

  const verdicts = [
    [
      'a barrier that is used once too often',
      'barrier b1 cond 2\nserver s1 {\nbarrier b1 sync\n} -start\nclient c1 -connect ${s1_sock} {} -run\nbarrier b1 sync\nbarrier b1 sync',
      'more than its 2',
    ],
    [
      'a party left at a sock barrier',
      'barrier b1 sock 2\nclient c1 -connect ${b1_sock} {} -run\ndelay 1',
      'reached by 1 of the 2',
    ],
    [
      'an order with an absent value',
      EXCHANGE.replace('resp.status == 200', 'resp.http.Age < 5'),
      'Expected resp.http.Age < 5',
    ],
  ];
  for (const [name, text, message] of verdicts) {
    it(`follows ${name}`, async () => {
      expect((await runText(text)).failure.message).to.contain(message);
    });
  }
});

describe('a word that varnishtest ignores', () => {
  it('is a warning, unless it starts a comment', async () => {
    const { status, warnings } = await runText('loop 1 {} twice\nloop 1 {} # once');
    expect([status, ...warnings.map(({ message }) => message)]).to.deep.equal([
      'passed',
      'loop ignores this word and all after it',
    ]);
  });

  it('fails the script under --strict, which passes one without warnings', async () => {
    expect((await runText('loop 1 {} twice', { strict: true })).status).to.equal('failed');
    expect((await runText(EXCHANGE, { strict: true })).status).to.equal('passed');
  });
});

describe('limits', () => {
  const refusals = [
    ['a file that includes itself', 'include ${testdir}/a.vtc', 'nested more than 32 deep'],
    ['deep loops', `${'loop 1 {'.repeat(40)}${'}'.repeat(40)}`, 'nested more than 32 deep'],
    ['deep braces', `setenv A ${'{'.repeat(100_000)}`, 'More than 1000 braces'],
    ['a huge macro', 'setenv A ${string,repeat,999999999999,ab}', 'at most 64 MiB'],
    ['a file of too many words', 'delay 0\n'.repeat(70_000), 'at most 200000 words'],
    ['a huge file', '#'.repeat(5 << 20), 'limit of 4 MiB'],
    ['a missing file', 'include /scripts/none', 'No such file'],
  ];
  for (const [name, text, message] of refusals) {
    it(`refuse ${name}`, async () => {
      expect((await runText(text)).failure)
        .to.include({ kind: 'script' })
        .and.property('message')
        .contains(message);
    });
  }

  it('keep the newest events of a trace', async () => {
    const { trace } = await runText('loop 500 { setenv A b }\ndelay never', { traceBytes: 2000 });
    expect(trace.length).to.be.below(50);
    expect([trace[0].text, trace.at(-1).text].join()).to.match(
      /earlier events were dropped.*delay never/,
    );
  });
});

describe('a script as people save it', () => {
  const clean = titled(`# caf\xc3\xa9 \xc3\xa0
server s1 {
	rxreq
	txresp -hdr Word:\xc3\xa0 \\
		-body {one
two}
} -start
client c1 -connect \${s1_sock} {
	txreq
	rxresp
	expect resp.http.Word ~ ^[\\x80-\\xff]+$
	expect resp.body ~ {^one *\\ntwo$}
} -run`);
  const unicode = Buffer.from(clean, 'latin1').toString();
  const variants = {
    'as it is': clean,
    'with CRLF': clean.replaceAll('\n', '\r\n'),
    'with CR': clean.replaceAll('\n', '\r'),
    'with a byte-order mark': `\xef\xbb\xbf${clean}`,
    'with no final newline': clean.trimEnd(),
    'with trailing spaces': clean.replaceAll('\n', '  \n'),
    'with tabs between words': clean.replaceAll(' -', '\t-'),
    'in Latin-1': unicode,
    'in UTF-16': Buffer.from(`\ufeff${unicode}`, 'utf16le').toString('latin1'),
  };
  for (const [name, text] of Object.entries(variants)) {
    it(`passes ${name}`, async () => {
      const result = await runFiles({ 'a.vtc': text }, { strict: true });
      expect(result.status, report(result)).to.equal('passed');
    });
  }
});

describe('a very long word', () => {
  it('is quoted by its start alone', async () => {
    for (const word of ['x'.repeat(3000), `"${'x '.repeat(1500)}"`]) {
      const { failure } = await runText(`delay ${word}`);
      expect(failure.message).to.match(
        /^"[x ]{99}"\.\.\. \(3000 characters\) is not a number of seconds$/,
      );
    }
    const { failure } = await runText(`client c1 -${'x'.repeat(3000)}`);
    expect(failure.message).to.have.length.below(200);
  });
});
