import { gunzipSync } from 'node:zlib';
import { expect } from 'chai';
import fc from 'fast-check';
import { BodyTraits } from '../../../src/services/cache/index.js';
import { EsiAssemblySource } from '../../../src/services/filters/esi/assembly-source.js';
import { MAXIMUM_TAG_BYTES } from '../../../src/services/filters/esi/parser.js';
import {
  EsiGzipSource,
  EsiParsingSource,
} from '../../../src/services/filters/esi/parsing-sources.js';
import { MAXIMUM_PLAN_STEPS } from '../../../src/services/filters/esi/planner.js';
import { drain } from '../cache/harness.js';
import { filterContext, fuzzing, inPieces } from './support.js';

/** Fetches and delivers a document. Each include yields its host and URL in brackets. */
function render(document: string, { pieceBytes = 1e6, gzip = false, feature = 'none' } = {}) {
  const traits = new BodyTraits();
  const context = { ...filterContext({ feature }), url: '/dir/page?a=b/c', traits };
  const fetched = inPieces(Buffer.from(document, 'latin1'), pieceBytes);
  let body = drain(new (gzip ? EsiGzipSource : EsiParsingSource)(fetched, context));
  const includer = {
    include({ host, url }, _, respond) {
      const source = inPieces(Buffer.from(`[${host}${url}]`, 'latin1'), 5);
      respond({ status: 200, isGzipped: false, source, end() {} });
    },
  };
  if (traits.esi !== undefined) {
    body = drain(
      new EsiAssemblySource(inPieces(body, pieceBytes), traits.esi, gzip, includer, context),
    );
  }
  const problems = context.records.filter((text) => /^(ERR|WARN)/.test(text));
  return { text: (gzip ? gunzipSync(body) : body).toString('latin1'), problems };
}

const TOKENS = [
  ...[
    '<',
    '>',
    '/',
    '/>',
    ' ',
    '\n',
    '"',
    "'",
    '=',
    '-',
    '--',
    '-->',
    ']]>',
    'a',
    '\xff',
    '\0',
    '&amp;',
  ],
  ...[
    '<!--',
    '<!--esi',
    '<![CDATA[',
    '<esi:',
    '</esi:',
    '<esi:include',
    '<esi:comment',
    ' src=',
    'http://',
  ],
  ...[
    '<esi:remove>',
    '</esi:remove>',
    '<esi:include src="x"/>',
    ' onerror="continue"',
    '\xef\xbb\xbf',
  ],
];

describe('ESI', () => {
  for (const [what, document, text, problem] of [
    ['resolves a relative include', '<a><esi:include src="b"/>', '<a>[/dir/b]'],
    ['takes the host of an absolute one', '<esi:include src="http://h/b?c&amp;d"/>', '[h/b?c&d]'],
    ['removes', '<a><esi:remove><b></esi:remove><esi:comment x="y"/>c', '<a>c'],
    ['opens its own comments', '<!--esi <esi:include src="/b"/> -->', ' [/b] '],
    ['leaves other comments', '<!-- <esi:remove> -->', '<!-- <esi:remove> -->'],
    ['leaves CDATA', '<![CDATA[> <esi:remove>]]>', '<![CDATA[> <esi:remove>]]>'],
    ['leaves what is not XML', 'a<esi:remove>', 'a<esi:remove>', 'first char'],
    ['drops an unknown element', '<a><esi:vars>b', '<a>b', 'after 3 ESI 1.0 <esi:bogus> element'],
    ['ignores https', '<esi:include src="https://h/b"/>', '', 'https:// ignored'],
    ['refuses a line end in a URL', '<esi:include src="/b\r\nX:y"/>', '', 'whitespace in src='],
    ['refuses a NUL in a URL', '<esi:include src="/b\0"/>', '', 'whitespace in src='],
    ['notices a cut tag', '<a><esi:include src="', '<a>', 'ended inside a tag'],
  ]) {
    it(what, () => {
      for (const pieceBytes of [1e6, 1]) {
        const result = render(document, { pieceBytes });
        expect(result.text).to.equal(text);
        expect(result.problems).to.have.length(problem ? 1 : 0);
        if (problem) expect(result.problems[0]).to.contain(problem);
      }
    });
  }

  it('drops a tag that is too long, and goes on', () => {
    const { text, problems } = render(
      `<a><esi:include src="${'b'.repeat(2 * MAXIMUM_TAG_BYTES)}"/>c`,
      { pieceBytes: 9000 },
    );
    expect([text, problems]).to.deep.equal([
      '<a>c',
      ['ERR: after 3 ESI tag longer than 65536 bytes'],
    ]);
  });

  it('fails a document with too many elements', () => {
    const document = '<esi:comment/>a'.repeat(MAXIMUM_PLAN_STEPS / 2 + 1);
    expect(() => render(document)).to.throw('Too many ESI elements');
  });

  it('gives the same page whole, byte by byte and gzipped, for any input', () => {
    const document = fc
      .array(fc.constantFrom(...TOKENS), { maxLength: 40, size: 'max' })
      .map((tokens) => tokens.join(''));
    const features = fc.constantFrom(
      '+esi_disable_xml_check',
      '+esi_remove_bom,+esi_ignore_other_elements',
    );
    fc.assert(
      fc.property(document, features, (input, feature) => {
        const whole = render(input, { feature });
        expect(render(input, { feature, pieceBytes: 1 })).to.deep.equal(whole);
        expect(render(input, { feature, pieceBytes: 3, gzip: true }).text).to.equal(whole.text);
      }),
      fuzzing(300),
    );
  });
});
