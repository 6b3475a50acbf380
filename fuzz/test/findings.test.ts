// Inputs that once crashed a parser or kept it busy for hours. The limit on a test's time is
// thousands of times what each takes now.
import { expect } from 'chai';
import {
  ParameterError,
  parseBytes,
  parseSeconds,
} from '../../daemon/src/facts/tables/parameters.js';
import { BodyFailure, END } from '../../daemon/src/protocols/http/body.js';
import { ByteQueue } from '../../daemon/src/protocols/http1/byte-queue.js';
import { ChunkedDecoder } from '../../daemon/src/protocols/http1/chunked.js';
import { parseReal } from '../../daemon/src/facts/telemetry/query/syntax.js';
import { checkScript } from '../../vtc-runner/src/check/check.js';
import { importScript } from '../../vtc-runner/src/reproduce/import/index.js';
import { sealedWorld } from '../targets/sealed-world.js';

describe('a long run of digits that ends badly', () => {
  const digits = '0'.repeat(2 ** 21);

  it('is no duration and no size', () => {
    expect(parseSeconds(`${digits} s s`)).to.equal(undefined);
    expect(parseSeconds(`1${' '.repeat(2 ** 21)}s s`)).to.equal(undefined);
    expect(() => parseBytes(`${digits} k b`)).to.throw(ParameterError);
    expect(parseSeconds(` ${digits}1.5 m `)).to.equal(90);
  });

  it('is no number in a log query', () => {
    expect(parseReal(`${digits}x`)).to.equal(undefined);
    expect(parseReal(`${digits}1.e1`)).to.equal(10);
  });

  it('is no chunk size, however many connections send it', () => {
    const decode = (text) => {
      const queue = new ByteQueue();
      queue.append(Buffer.from(text));
      return new ChunkedDecoder().decode(queue, Infinity);
    };
    const zeros = digits.slice(0, 4000);
    for (let count = 0; count < 5000; count++)
      expect(decode(`${zeros}x\r\n`)).to.be.instanceOf(BodyFailure);
    expect(decode(`${zeros}2\r\nab`).toString()).to.equal('ab');
    expect(decode(`${zeros}\r\n\r\n`)).to.equal(END);
  });
});

describe('a curl command with thousands of URLs and of headers', () => {
  it('is imported as far as the limit, with a note', () => {
    const command = `curl ${"http://a.example/ -H 'B: c' \\\n".repeat(5000)}`;
    const { requestCount, notes } = importScript(Buffer.from(command));
    expect(requestCount).to.equal(21);
    expect(notes.join()).to.include('skipped the further URLs');
  });
});

describe('a body with a thousand nested braces', () => {
  it('is imported in quotes, where a script has no limit for them', () => {
    const body = '{'.repeat(1001) + '}'.repeat(1001);
    const { script } = importScript(Buffer.from(`curl a.example -d '${body}'`));
    expect(script.toString()).to.include('\\x7b'.repeat(1001));
  });
});

describe('a script that includes itself a thousand times', () => {
  it('is not read again for each', () => {
    const { files } = sealedWorld().host;
    files.write('/tmp/a.vtc', Buffer.from(`vtest a\n${'include /tmp/a.vtc\n'.repeat(1000)}`));
    let readCount = 0;
    const read = files.read.bind(files);
    files.read = (path) => (readCount++, read(path));
    const options = { workingFolder: '/tmp', macros: {}, portable: false };
    const findings = checkScript(files, 'a.vtc', options);
    expect(findings.filter(({ message }) => message === 'a.vtc includes itself')).to.have.length(
      1000,
    );
    expect(readCount).to.equal(2);
  });
});
