import { once } from 'node:events';
import { connect as connectHttp2 } from 'node:http2';
import { createConnection, createServer } from 'node:net';
import { expect } from 'chai';
import { Tap } from '../../src/reproduce/record/tap.js';

const head = (start, ...headers) =>
  [`${start} HTTP/1.1`, 'Host: h', ...headers, '\r\n'].join('\r\n');
const NEXT = head('GET /next');

/** What a client sends, and what reaches the cache if that is not the same. */
const CASES = {
  CONNECT: [head('CONNECT h:443')],
  'methods in small letters': [head('head /a', 'X: 1', 'Y: 2', 'x: 3') + head('connect /b')],
  'a method that starts like the preface of HTTP/2': [head('PRI /a')],
  'no body': [head('BAN /a', 'Cookie: a=1', 'Cookie: b=2') + head('POST /b')],
  'targets that are no paths': [head('BAN .*\\.jpg') + head('OPTIONS *') + head('GET /\xc3\xa9')],
  'a body that looks like a request': [head('X /a', `Content-Length: ${NEXT.length}`) + NEXT],
  'bare line feeds, a folded header and a tab': [
    'BAN\t/a HTTP/1.1\nHost: h\nX: a\n b\n\n',
    head('BAN /a', 'X: a b'),
  ],
  'an upgrade': [
    `${head('PUT /a', 'Connection: Upgrade', 'Upgrade: h2c', 'Content-Length: 1')}a`,
    `${head('PUT /a', 'Content-Length: 1')}a`,
  ],
  'Expect: 100-continue': [
    `${head('BAN /a', 'Expect: 100-continue', 'Content-Length: 1')}a`,
    `${head('BAN /a', 'Content-Length: 1')}a`,
  ],
  'chunks and trailers': [
    `${head('purge /a', 'Trailer: T', 'Transfer-Encoding: chunked')}1;b\r\na\r\n0\r\nT: 1\r\n\r\n`,
    `${head('purge /a', 'Transfer-Encoding: chunked')}1\r\na\r\n0\r\n\r\n`,
  ],
};

describe("the recorder's proxy", () => {
  let cache, tap, port, arrived;

  beforeEach(async () => {
    arrived = '';
    cache = createServer((socket) => {
      let text = '';
      socket.on('error', () => {});
      socket.on('data', (bytes) => {
        const [, start, body] =
          /^(.*?\r\n\r\n)(.*)$/s.exec((text += bytes.toString('latin1'))) ?? [];
        const length = Number(/Length: (\d+)/.exec(start)?.[1] ?? 0);
        if (!start || body.length < length) return;
        if (start.includes('chunked') && !body.endsWith('0\r\n\r\n')) return;
        arrived += text.replace('Connection: keep-alive\r\n', '');
        text = '';
        socket.write('HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nok');
      });
    });
    await once(cache.listen(0, '127.0.0.1'), 'listening');
    tap = new Tap(new URL(`http://127.0.0.1:${cache.address().port}`), 100, () => {});
    port = Number((await tap.listener.listen(new URL('http://127.0.0.1:0'))).split(':')[1]);
  });
  afterEach(() => {
    tap.close();
    cache.close();
  });

  const connect = () => createConnection({ port, host: '127.0.0.1', noDelay: true });

  async function statusesFor(pieces) {
    const socket = connect();
    const answers = socket.toArray();
    for (const piece of pieces)
      await new Promise((sent) => socket.write(piece, 'latin1', () => setImmediate(sent)));
    socket.end();
    return (await answers).join('').match(/(?<=HTTP\/1.1 )[2-5]\d\d/g);
  }

  for (const [name, [sent, passedOn = sent]] of Object.entries(CASES)) {
    for (const how of ['pipelined', 'byte by byte']) {
      it(`passes on and notes ${name}, ${how}`, async () => {
        const statuses = await statusesFor(how === 'pipelined' ? [sent + NEXT] : sent + NEXT);
        expect(arrived).to.equal(passedOn + NEXT);
        expect(statuses).to.deep.equal(tap.passages.map(() => '200'));
        expect(tap.passages[0].request.method).to.equal(/^\S+/.exec(sent)[0]);
        expect(tap.passages.at(-1).request.url).to.equal('/next');
      });
    }
  }

  it('takes any method over HTTP/2', async () => {
    const session = connectHttp2(`http://127.0.0.1:${port}`).on('error', () => {});
    for (const fields of [{ ':method': 'ban', ':path': '/a' }, { ':method': 'CONNECT' }])
      await session.request({ ...fields, ':authority': 'h:1' }, { endStream: true }).toArray();
    session.close();
    expect(arrived.match(/^.*(?= HTTP)/gm)).to.deep.equal(['ban /a', 'CONNECT h:1']);
  });

  it('asks for a body that a client holds back', async () => {
    const socket = connect();
    socket.write(head('BAN /a', 'Expect: 100-continue', 'Content-Length: 1'));
    expect(String(await once(socket, 'data'))).to.include('100 Continue');
    expect((await socket.end('a').toArray()).join('')).to.include('200 OK');
    expect(tap.passages[0].request.body.text).to.equal('a');
  });

  it('answers the request that closes the connection, and none after it', async () => {
    expect(await statusesFor([head('BAN /a', 'Connection: close') + NEXT])).to.deep.equal(['200']);
    expect(arrived).to.equal(head('BAN /a'));
  });

  for (const header of ['no colon', 'Content-Length: -1', `X: ${'a'.repeat(64 << 10)}`]) {
    it(`answers what comes before a head with "${header.slice(0, 20)}"`, async () => {
      const statuses = await statusesFor([NEXT + head('BAN /a', header)]);
      expect([statuses, arrived]).to.deep.equal([['200', '400'], NEXT]);
    });
  }
});
