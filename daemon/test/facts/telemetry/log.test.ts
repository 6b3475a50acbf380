import { expect } from 'chai';
import fc from 'fast-check';
import { LOG_TAG_NAMES } from '../../../src/facts/tables/log-tags.js';
import { phraseFlags, PHRASES } from '../../../src/facts/telemetry/log/format.js';
import { RingReader } from '../../../src/facts/telemetry/log/ring-reader.js';
import type { LogRecord } from '../../../src/facts/telemetry/log/record.js';
import { unpackBatch } from '../../../src/facts/telemetry/log/unpack.js';
import { memoryTelemetry } from './memory-telemetry.js';
import { HEAD_TAGS, Log, Tag } from '../../../src/facts/telemetry/writer.js';

function settings({
  masked = [] as string[],
  vsl_reclen = 255,
  vsl_buffer = 16384,
  syncvsl = false,
} = {}) {
  const vsl_mask = Object.fromEntries(LOG_TAG_NAMES.map((name) => [name, !masked.includes(name)]));
  return { vsl_mask, vsl_reclen, vsl_buffer, debug: { syncvsl } };
}

function configured(changes = {}) {
  const telemetry = memoryTelemetry();
  telemetry.log.configure(settings(changes));
  return telemetry;
}

describe('the log', () => {
  it('turns packed records into the text that Varnish writes', () => {
    const { log, lines, counters } = configured();
    const task = log.begin('req', 1000, 'rxreq');
    task.timestamp('Start', 1700000000.25);
    task.head(HEAD_TAGS.req, 'GET /a HTTP/1.1\r\nHost: x \r\nA:b\n\r\n', 2);
    task.hit(7, 119.5, 10, 0);
    task.link('req', 9, 'esi 1');
    task.head(HEAD_TAGS.resp, 'HTTP/1.1 404 Not Found\r\nAge: 0\r\n', 1);
    task.integer(Tag.RespStatus, 200);
    task.timestamp('Resp', 1700000001);
    task.accounting(Tag.ReqAcct, 1, 2, 30, 40);
    task.end();
    expect(lines()).to.deep.equal([
      'Begin req 1000 rxreq',
      'Timestamp Start: 1700000000.250000 0.000000 0.000000',
      'ReqMethod GET',
      'ReqURL /a',
      'ReqProtocol HTTP/1.1',
      'ReqHeader Host: x',
      'ReqHeader A:b',
      'Hit 7 119.500000 10.000000 0.000000',
      'Link req 9 esi 1',
      'RespProtocol HTTP/1.1',
      'RespStatus 404',
      'RespReason Not Found',
      'RespHeader Age: 0',
      'RespStatus 200',
      'Timestamp Resp: 1700000001.000000 0.750000 0.750000',
      'ReqAcct 1 2 3 30 40 70',
      'End',
    ]);
    expect(counters.main.shm_records).to.equal(17);
    expect(counters.main.shm_writes).to.equal(1);
  });

  it('holds a request back until it ends, but not a session', () => {
    const { log, lines } = configured();
    const session = log.begin('sess', 0, 'HTTP/1');
    log.begin('req', session.id, 'rxreq');
    expect(lines()).to.deep.equal(['Begin sess 0 HTTP/1']);
  });

  it('publishes each record at once under syncvsl', () => {
    const { log, lines } = configured({ syncvsl: true });
    log.begin('req', 1, 'rxreq');
    expect(lines()).to.deep.equal(['Begin req 1 rxreq']);
  });

  it('publishes early when vsl_buffer is full', () => {
    const { log, lines, counters } = configured({ vsl_buffer: 300 });
    const task = log.batch();
    task.text(Tag.VCL_Log, 'a'.repeat(200));
    task.text(Tag.VCL_Log, 'b'.repeat(200));
    expect(lines()).to.deep.equal([`VCL_Log ${'a'.repeat(200)}`]);
    expect(counters.main.shm_flushes).to.equal(1);
  });

  it('applies the mask that held when a head was written', () => {
    const { log, lines } = configured({ masked: ['ReqURL', 'ReqHeader'] });
    const task = log.batch();
    task.head(HEAD_TAGS.req, 'GET / HTTP/1.1\r\nA: b\r\n', 1);
    log.configure(settings());
    task.flush();
    expect(lines()).to.deep.equal(['ReqMethod GET', 'ReqProtocol HTTP/1.1']);
  });

  for (const length of [100, 2_000_000]) {
    it(`cuts each line of a head of ${length} bytes at vsl_reclen`, () => {
      const { log, lines } = configured({ vsl_reclen: 16 });
      const task = log.batch();
      task.head(HEAD_TAGS.req, `GET / HTTP/1.1\r\nA: ${'b'.repeat(length)}\r\nC: d\r\n`, 2);
      task.flush();
      expect(lines().slice(3)).to.deep.equal(['ReqHeader A: bbbbbbbbbbbb', 'ReqHeader C: d']);
    });
  }

  it('links a restart to a new id', () => {
    const { log, records } = configured();
    const task = log.begin('req', 0, 'rxreq');
    task.continueAs('restart');
    task.end();
    expect(records().map(({ id, text }) => `${id} ${text}`)).to.deep.equal([
      '1 req 0 rxreq',
      '1 req 2 restart',
      '1 ',
      '2 req 1 restart',
      '2 ',
    ]);
  });
});

describe('the ring', () => {
  function smallRing() {
    const memory = new ArrayBuffer(16384);
    return { memory, log: new Log(memory, memoryTelemetry().counters.main) };
  }

  it('gives a reader that keeps up every record, across wraps', () => {
    fc.assert(
      fc.property(
        fc.array(fc.string({ maxLength: 250, size: 'max' }), { minLength: 300, maxLength: 400 }),
        (texts) => {
          const { memory, log } = smallRing();
          const reader = new RingReader(memory, 'newest');
          const records: LogRecord[] = [];
          for (const text of texts) {
            log.text(Tag.Debug, text);
            expect(reader.read(records)).to.equal('drained');
          }
          expect(records.map(({ text }) => text)).to.deep.equal(texts);
        },
      ),
      { numRuns: 10 },
    );
  });

  it('tells a reader that it was overtaken, and lets it go on', () => {
    const { memory, log } = smallRing();
    const reader = new RingReader(memory, 'newest');
    for (let count = 0; count < 1000; count++) log.text(Tag.Debug, 'old');
    const records: LogRecord[] = [];
    expect(reader.read(records)).to.equal('overrun');
    log.text(Tag.Debug, 'new');
    reader.read(records);
    expect(records.map(({ text }) => text)).to.deep.equal(['new']);
  });

  it('offers most of a ring that has wrapped as its oldest records', () => {
    const { memory, log } = smallRing();
    for (let count = 1; count <= 2000; count++) log.text(Tag.Debug, String(count));
    const records: LogRecord[] = [];
    expect(new RingReader(memory, 'oldest').read(records)).to.equal('drained');
    expect(records.length).to.be.within(350, 405);
    expect(records.map(({ text }) => Number(text))).to.deep.equal(
      records.map((_, at) => 2001 - records.length + at),
    );
  });
});

describe('counters', () => {
  it('shows a group while it is visible, and keeps a removed one apart from its successor', () => {
    const { counters, counter } = memoryTelemetry();
    const first = counters.create('VBE', 'boot.a');
    first.values.req += 2;
    first.values.happy = 2n ** 64n - 1n;
    expect(counter('VBE.boot.a.happy')).to.equal(2n ** 64n - 1n);
    first.setVisible(false);
    expect(counter('VBE.boot.a.req')).to.equal(undefined);
    first.setVisible(true);
    expect(counter('VBE.boot.a.req')).to.equal(2n);
    first.remove();
    counters.create('VBE', 'boot.b');
    first.values.req++;
    expect(counter('VBE.boot.b.req')).to.equal(0n);
  });

  it('counts a close under its reason', () => {
    const { counters, counter } = memoryTelemetry();
    counters.countClose('TRAFFIC_REFUSE');
    counters.countClose('RX_JUNK');
    expect(counter('MAIN.sc_traffic_refuse')).to.equal(1n);
    expect(counter('MAIN.sess_closed_err')).to.equal(1n);
  });
});

describe('a reader of memory that is being overwritten', () => {
  it('neither throws nor hangs', () => {
    const word = fc.oneof(
      fc.double(),
      fc.integer({ min: -2, max: 2 ** 22 }),
      fc.integer({ min: 0, max: 40 }),
    );
    fc.assert(
      fc.property(fc.array(word, { minLength: 20, maxLength: 40 }), (numbers) => {
        const words = Float64Array.from(numbers);
        const size = unpackBatch(words, Buffer.from(words.buffer), 0, []);
        return size === undefined || (size > 0 && size <= words.length);
      }),
      { numRuns: 2000 },
    );
  });
});

describe('the phrases of the log', () => {
  it('each have their own flags, which no other text gets', () => {
    expect(PHRASES.map(phraseFlags)).to.deep.equal(PHRASES.map((_, index) => index + 1));
    expect(['', 'Stout', 'HAT', 'deliver '].map(phraseFlags)).to.deep.equal([0, 0, 0, 0]);
  });
});
