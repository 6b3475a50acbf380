import { expect } from 'chai';
import { ErrorCode } from '../../../src/protocols/http2/errors.js';
import { Field } from '../../../src/protocols/http2/hpack/field.js';
import { RequestHeadBuilder } from '../../../src/protocols/http2/request-head.js';

const LIMITS = { lineBytes: 40, lineCount: 4, listBytes: 120, hardListBytes: 180 };
const START = [':method GET', ':path /', ':scheme http'];

function build(...fields: string[]) {
  const head = new RequestHeadBuilder(LIMITS);
  for (const field of fields) head.add(new Field(...(field.split(' ') as [string, string])));
  head.finish();
  return head;
}

describe('an HTTP/2 request head', () => {
  it('reads as HTTP/1 would have written it', () => {
    const head = build(...START, ':authority a', 'cookie x=1', 'content-length 2', 'cookie y=2');
    expect(head).to.include({ method: 'GET', url: '/', contentLength: 2, defect: undefined });
    expect(head.lines).to.eql(['scheme: http', 'host: a', 'cookie: x=1; y=2', 'content-length: 2']);
  });

  it('takes * for OPTIONS alone', () => {
    expect(build(':method OPTIONS', ':path *', ':scheme http').defect).to.equal(undefined);
    expect(build(':method GET', ':path *', ':scheme http').defect?.code).to.equal(
      ErrorCode.PROTOCOL_ERROR,
    );
  });

  it('needs each pseudo-header exactly once', () => {
    for (const field of START) {
      expect(build(...START.filter((other) => other !== field)).defect?.message).to.match(
        /^Missing/,
      );
      expect(build(...START, field).defect?.message).to.include('repeated');
    }
    expect(build(...START, ':status 200').defect?.code).to.equal(ErrorCode.PROTOCOL_ERROR);
  });

  it('notes a second Host or Content-Length, even with the same value', () => {
    expect(build(...START, 'host a', 'host a').repeated).to.equal('Host');
    expect(build(...START, 'content-length 1', 'content-length 1').repeated).to.equal(
      'Content-Length',
    );
    expect(build(...START, ':authority a', 'host A').repeated).to.equal(undefined);
  });

  it('holds to each limit exactly', () => {
    const line = (bytes: number) => `a ${'x'.repeat(bytes - 'a: '.length)}`;
    const defectOf = (...fields: string[]) => build(...START, ...fields).defect?.message;
    expect(defectOf(line(40), line(40), line(7))).to.equal(undefined);
    expect(defectOf(line(41))).to.include('Header too large');
    expect(defectOf(line(40), line(40), line(8))).to.equal('Header list too large');
    expect(defectOf('a 1', 'a 2', 'a 3', 'a 4')).to.include('Too many headers');
    expect(() => defectOf(line(40), line(40), line(40), line(28))).to.throw(
      'Header list too large',
    );
  });
});
