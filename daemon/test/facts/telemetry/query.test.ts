import { expect } from 'chai';
import fc from 'fast-check';
import { compileQuery, QueryError, Side, Tag } from '../../../src/facts/telemetry/index.js';

const compilePattern = (pattern, ignoreCase) => new RegExp(pattern, ignoreCase ? 'i' : '');
const compile = (text, ignoresCase = false) => compileQuery(text, { ignoresCase, compilePattern });

function transaction(id, level, records): any {
  return {
    id,
    level,
    records: records.map(([tag, text]) => ({ id, side: Side.Client, tag, text })),
  };
}

const GROUP = [
  transaction(1001, 1, [
    [Tag.ReqURL, '/a.b'],
    [Tag.ReqHeader, 'User-Agent:  curl 8'],
    [Tag.RespStatus, '200'],
    [Tag.Timestamp, 'Resp: 1700000000.5 1.75 0.25'],
  ]),
  transaction(1002, 2, [[Tag.BerespStatus, '503']]),
];

describe('log queries', () => {
  // As varnishlog 7.1 splits them.
  for (const [text, fields] of Object.entries({
    'a "b c"\td': ['a', 'b c', 'd'],
    'a "b c d': ['a'],
    'a "b"c d': ['a', 'b'],
    'a b"c d" e': ['a', 'b"c', 'd"', 'e'],
    'a "b\\" c" d': ['a', 'b\\', 'c"', 'd'],
    "a 'b c'": ['a', "'b", "c'"],
    ' "12" ': ['12'],
  })) {
    it(`split ${text} into ${fields.length} fields`, () => {
      const group = [transaction(1, 1, [[Tag.VCL_Log, text]])];
      for (const [index, field] of fields.entries())
        expect(compile(`VCL_Log[${index + 1}] eq ${JSON.stringify(field)}`)!(group), field).to.be
          .true;
      expect(compile(`VCL_Log[${fields.length + 1}]`)!(group)).to.be.false;
    });
  }

  const VERDICTS = {
    ReqURL: true,
    Req: null,
    Hit: false,
    '*Status >= 500': true,
    'Be*Status == 503': true,
    'Be*Status == 200': false,
    'Resp*,ReqURL == 200': true,
    'RespStatus != 200': false,
    'ReqURL != 200': false,
    'RespStatus == 0xc8': true,
    'Timestamp:resp[2] > 1.5': true,
    'Timestamp:Resp[2] == 1': true,
    'Timestamp:Resp[4]': false,
    'ReqHeader:user-agent eq "curl 8"': true,
    'ReqHeader:User': false,
    "ReqHeader:User-Agent[1] ne 'curl'": false,
    'ReqURL eq "/A.B"': false,
    'ReqURL ~ "^/a\\\\.b$"': true,
    'ReqURL !~ a': false,
    '{1}BerespStatus': false,
    '{2+}BerespStatus': true,
    '{1-}BerespStatus': false,
    'vxid > 1001': true,
    'vxid < 1001': false,
    'ReqURL or Hit and Hit': true,
    '(ReqURL or Hit) and Hit': false,
    'not Hit and not (Hit or Gzip)': true,
    '# alternatives\nHit # no\n\nRespStatus \\\n == 200': true,
  };
  for (const [text, verdict] of Object.entries(VERDICTS)) {
    it(`${JSON.stringify(text)} is ${verdict ?? 'refused'}`, () => {
      if (verdict === null) expect(() => compile(text)).to.throw(QueryError);
      else expect(compile(text)!(GROUP)).to.equal(verdict);
    });
  }

  it('can ignore case', () => {
    expect(compile('ReqURL eq "/A.B" and ReqHeader ~ CURL', true)!(GROUP)).to.equal(true);
  });

  it('has nothing to test in comments alone', () => {
    expect(compile('# nothing\n\n')).to.equal(undefined);
  });

  const FAULTS = {
    '"open': 'Unterminated string',
    'ReqURL eq /': 'Syntax error',
    '{}': "Expected integer got '}'",
    '{1a}': 'Syntax error in level limit',
    '{1 ReqURL': "Expected '}' got 'ReqURL'",
    Resp: 'Tag name is ambiguous',
    'ReqURL[0]': 'Expected positive integer',
    'ReqURL ReqURL': "Expected operator got 'ReqURL'",
    'ReqURL > x': 'Integer parse error',
    'ReqURL ~ "("': 'Regular expression error',
    '(ReqURL': "Expected ')' got end of input",
    '(ReqURL eq a b': "Expected ')' got 'b'",
    'ReqURL)': "Expected EOI got ')'",
    'ReqURL == 1 2': "Expected EOI got '2'",
    'ReqURL and': 'Expected VSL tag name',
    'vxid eq 1': "Expected vxid operator got 'eq'",
    'vxid[1] > 1': 'Unexpected taglist selection for vxid',
    ['('.repeat(101)]: 'at most 100 deep',
  };
  for (const [text, message] of Object.entries(FAULTS)) {
    it(`refuses ${text.slice(0, 20)}`, () =>
      expect(() => compile(text)).to.throw(QueryError, message));
  }

  it('marks the fault in its line', () => {
    expect(() => compile('ReqURL\nHit or Nope')).to.throw(
      'zero tags (Pos 8)\nHit or Nope\n-------####',
    );
  });

  it('either compiles a sequence of tokens or explains itself', () => {
    const token = fc.constantFrom(
      ...'ReqURL vxid 1 1.5 "a" ( ) { } [ ] : , == eq ~ and or not * \\ "'.split(' '),
      '\n',
    );
    fc.assert(
      fc.property(fc.array(token, { maxLength: 8 }), (tokens) => {
        try {
          expect(compile(tokens.join(' '))?.(GROUP) ?? true).to.be.a('boolean');
        } catch (error) {
          expect(error).to.be.instanceOf(QueryError);
        }
      }),
      { numRuns: 1000 },
    );
  });
});
