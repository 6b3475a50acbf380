import { expect } from 'chai';
import fc from 'fast-check';
import { formatBytes } from '../../src/check/index.js';
import { ImportError } from '../../src/reproduce/import/index.js';
import { runFiles } from '../support/scripts.js';
import { entry, expectToPass, fixture, har, imported } from './support.js';

const PIECES = [
  '${',
  '${tmpdir}',
  '$',
  '{',
  '}',
  '"',
  "'",
  '\\',
  '\\0',
  '\\x24',
  '\n',
  '\r',
  '\t',
  ' ',
  '#',
  '-body',
  'é',
  '`',
  'a',
  '\nshell false\n',
  '} -run',
  'resp.status',
  '<undef>',
];
const hostile = fc
  .array(fc.constantFrom(...PIECES), { minLength: 1, maxLength: 8 })
  .map((pieces) => pieces.join(''));
const toBytes = (text) => Buffer.from(text).toString('latin1');
const exactly = (text) => `{^${Buffer.from(text).toString('hex').replace(/../g, '\\x$&')}$}`;

describe('imported text', () => {
  it('reaches the wire byte for byte, and never becomes a macro or a command', async () => {
    const property = fc.asyncProperty(hostile, hostile, async (body, text) => {
      const value = `a${text.replace(/[\r\n]/g, '')}z`;
      const input = har(
        entry({
          url: `http://a.example/${text}`,
          method: 'POST',
          sent: { 'X-In': value },
          posted: { text: body },
          got: { ETag: text, 'X-Out': value },
          content: { text: body },
        }),
      );
      const isQuotable = !body.includes('\\0');
      const check = (side, name) =>
        `\nexpect ${side}.http.${name} ~ ${exactly(value)}\nexpect ${side}.bodylen == ${toBytes(body).length}` +
        (isQuotable ? `\nexpect ${side}.body ~ ${exactly(body)}` : '');
      const { script } = imported(input, { keepSecrets: true, title: text });
      const direct = script
        .replace(
          /^varnish v1 -vcl\+backend \{\} -start\n\nclient c1/m,
          () => 'client c1 -connect ${s1_sock}',
        )
        .replace(/^\trxreq$/m, (line) => line + check('req', 'X-In'))
        .replace(/^\trxresp$/m, (line) => line + check('resp', 'X-Out'));
      const result = await runFiles({ 'a.vtc': direct });
      expect(result.status, `${JSON.stringify(result.failure?.message)}\n${script}`).to.equal(
        'passed',
      );
    });
    await fc.assert(property, { numRuns: 150 });
  });

  it('stays text in a log and in VCL', async () => {
    const texts = ['${tmpdir}', '}', '{', '} -start \\', '${string,repeat,1,$}{'];
    const scripts = texts.map((text) => {
      const log = fixture('logs/only-the-hit.log')
        .replace('X-Cache: HIT', () => `X-Cache: ${text}`)
        .replaceAll('/a.css', () => `/${text}`);
      return imported(log, {
        vcl: `${fixture('logs/only-the-hit.vcl').replace('HIT', () => text)}# ${text}\n`,
      }).script;
    });
    await expectToPass({ ...scripts });
  });

  it('gives a formatted script or a clear refusal, however the input is damaged', () => {
    const inputs = [
      'logs/esi.log',
      'logs/grace.log',
      'logs/http2.log',
      'curl-v.txt',
      'chromium.har',
    ].map(fixture);
    const damage = fc.array(fc.tuple(fc.nat(20_000), fc.nat(300), hostile), { maxLength: 6 });
    const property = fc.property(fc.constantFrom(...inputs), damage, (input, edits) => {
      const text = edits.reduce(
        (all, [at, cut, put]) =>
          all.slice(0, at % all.length) + toBytes(put) + all.slice((at % all.length) + cut),
        input,
      );
      let script;
      try {
        script = Buffer.from(imported(text).script, 'latin1');
      } catch (error) {
        return void expect(error).to.be.instanceOf(ImportError);
      }
      expect(String(formatBytes('a.vtc', script))).to.equal(String(script));
    });
    fc.assert(property, { numRuns: 150 });
  });
});
