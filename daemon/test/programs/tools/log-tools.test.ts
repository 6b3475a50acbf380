import { expect } from 'chai';
import fc from 'fast-check';
import { Side, Tag } from '../../../src/facts/telemetry/index.js';
import {
  displayText,
  escapeAsC,
  escapeAsJson,
} from '../../../src/programs/tools/common/escaping.js';
import { RateLimit } from '../../../src/programs/tools/common/rate-limit.js';
import {
  encodeRecord,
  SAVED_LOG_HEADING,
  SavedLogDecoder,
} from '../../../src/programs/tools/common/saved-log.js';
import { Exchange } from '../../../src/programs/tools/ncsa/exchange.js';
import { compileFormat } from '../../../src/programs/tools/ncsa/format.js';

const bytes = fc.uint8Array().map((array) => Buffer.from(array).toString('latin1'));

describe('saved logs', () => {
  const anyRecord = fc.record({
    id: fc.integer({ min: 0, max: 999_999_999_999_998 }),
    tag: fc.constantFrom(Tag.Debug, Tag.VdpAcct),
    side: fc.constantFrom(Side.None, Side.Backend),
    text: bytes,
  });

  it('read back the same in pieces of any size, also when joined', () => {
    fc.assert(
      fc.property(fc.array(anyRecord), fc.integer({ min: 1, max: 40 }), (records, pieceBytes) => {
        const file = Buffer.from(
          (SAVED_LOG_HEADING + records.map(encodeRecord).join('')).repeat(2),
          'latin1',
        );
        const decoder = new SavedLogDecoder('file');
        const decoded = [];
        for (let at = 0; at < file.length; at += pieceBytes)
          decoder.push(file.subarray(at, at + pieceBytes), decoded);
        decoder.end();
        expect(decoded).to.deep.equal([...records, ...records]);
      }),
    );
  });

  it('of a later format are refused', () => {
    expect(() => new SavedLogDecoder('new').push(Buffer.from('VTCLOG 0002\n'), [])).to.throw(
      'new has format 2',
    );
  });
});

describe('escaping', () => {
  it('makes valid JSON of any bytes, and keeps UTF-8 as it is', () => {
    const parse = (text) =>
      JSON.parse(
        new TextDecoder('utf-8', { fatal: true }).decode(
          Buffer.from(`"${escapeAsJson(text)}"`, 'latin1'),
        ),
      );
    fc.assert(fc.property(bytes, (text) => typeof parse(text) === 'string'));
    expect(parse(Buffer.from('∃ é 😀').toString('latin1'))).to.equal('∃ é 😀');
  });

  it('lets no control character through', () => {
    fc.assert(
      fc.property(bytes, fc.constantFrom(Tag.ReqHeader, Tag.Debug, Tag.H2RxBody), (text, tag) => {
        const shown = displayText({ id: 1, side: Side.Client, tag, text }) + escapeAsC(text);
        expect(Buffer.from(shown, 'latin1').toString()).not.to.match(
          /[\x00-\x08\x0a-\x1f\x7f-\x9f]/,
        );
      }),
    );
  });
});

describe('-R', () => {
  it('admits a burst, and then the rate', () => {
    const limit = new RateLimit('2/m');
    expect([0, 0, 0, 29, 31, 31].map((now) => limit.admits(now))).to.deep.equal([
      true,
      true,
      false,
      false,
      true,
      false,
    ]);
  });
});

describe('access log formats', () => {
  const records = [
    'Begin req 1 rxreq',
    'Timestamp Start: 1700000000.012345 0.000000 0.000000',
    'ReqStart 192.0.2.1 4711 a0',
    'ReqMethod GET',
    'ReqURL /a?b',
    'ReqProtocol HTTP/1.1',
    'ReqHeader Host: h',
    'ReqHeader Authorization: Basic bWU6cHc=',
    'VCL_call RECV',
    'ReqURL /changed',
    'ReqUnset Host: h',
    'ReqHeader Host: other',
    'VCL_Log key: value',
    'HitMiss 2 1.0',
    'VCL_call MISS',
    'RespStatus 200',
    'RespHeader Gone: 1',
    'RespUnset Gone: 1',
    'RespStatus 304',
    'Timestamp Process: 1700000000.5 0.487655 0.1',
    'Timestamp Resp: 1700000001.512345 1.5 1.0',
    'ReqAcct 1 2 3 4 5 9',
  ].map((line) => ({ tag: Tag[line.split(' ')[0]], text: line.slice(line.indexOf(' ') + 1) }));
  const line = (format, isJson = false) =>
    compileFormat(format, isJson)(new Exchange({ id: 7, type: 'req', records } as any));

  const LINES = {
    '%h %l %u "%r" %s': '192.0.2.1 - me "GET http://h/a?b HTTP/1.1" 304',
    '\\"%m\\" \\\\n \\%s': '"GET" \\n %s',
    '%m %U %q %H %b %I %O': 'GET /a ?b HTTP/1.1 5 3 9',
    '%D %T %{ms}T %{Varnish:time_firstbyte}x': '1500000 1 1500 0.487655',
    '%{sec}t %{msec}t %{usec_frac}t %{%Y}t': '1700000000 1700000000012 012345 2023',
    '%{host}i %{host:last}i %{gone}o %{gone:first}o': 'h other - 1',
    '%{Varnish:handling}x %{Varnish:hitmiss}x %{Varnish:side}x %{Varnish:vxid}x':
      'hitmiss miss c 7',
    '%{VCL_Log:key}x %{VSL:Timestamp:Resp[2]}x %{VSL:Hit}x\\t100%%': 'value 1.5 -\t100%',
  };
  for (const [format, expected] of Object.entries(LINES))
    it(format, () => expect(line(format)).to.equal(expected));

  it('leave a missing text empty in JSON', () => expect(line('"%{none}i"', true)).to.equal('""'));
});
