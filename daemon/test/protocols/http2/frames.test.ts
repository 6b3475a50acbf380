import { expect } from 'chai';
import { ErrorCode } from '../../../src/protocols/http2/errors.js';
import { FrameReader } from '../../../src/protocols/http2/frame-reader.js';
import { contentOf, FrameType, PREFACE, type Frame } from '../../../src/protocols/http2/frames.js';
import {
  applySettings,
  DEFAULT_SETTINGS,
  encodeSettings,
  settingsOfUpgrade,
} from '../../../src/protocols/http2/settings.js';

const hex = (text: string) => Buffer.from(text.replaceAll(' ', ''), 'hex');
const afterPreface = (text: string) => Buffer.concat([Buffer.from(PREFACE), hex(text)]);

function read(bytes: Buffer, step: number, narrow = (frame: Frame) => frame) {
  const events: string[] = [];
  const reader = new FrameReader(16, {
    onPreface: () => events.push('preface'),
    onFrame(whole) {
      const { type, flags, streamId, bytes, start, end } = narrow(whole);
      events.push(`${FrameType[type]} ${flags} ${streamId} ${bytes.toString('hex', start, end)}`);
    },
  });
  for (let offset = 0; offset < bytes.length; offset += step) {
    const lent = Buffer.from(bytes.subarray(offset, offset + step));
    reader.push(lent);
    lent.fill(0xee);
  }
  return reader.isInsideFrame ? [...events, 'partial'] : events;
}

describe('HTTP/2 frames', () => {
  it('reads the same frames however the bytes are split', () => {
    const bytes = afterPreface(
      '000000 04 00 00000000 000003 00 01 80000005 616263 000002 06 00 00000000 01',
    );
    for (let step = 1; step <= bytes.length; step++) {
      expect(read(bytes, step)).to.eql(['preface', 'SETTINGS 0 0 ', 'DATA 1 5 616263', 'partial']);
    }
  });

  for (const [how, step] of [
    ['whole', 1000],
    ['byte by byte', 1],
  ] as const) {
    it(`refuses a wrong preface, ${how}`, () => {
      expect(() => read(Buffer.from('PRI * HTTP/2.0\r\n\r\nSN'), step)).to.throw('bad preface');
    });

    it(`refuses an oversized frame by its header alone, ${how}`, () => {
      expect(() => read(afterPreface('000011 00 00 00000001'), step))
        .to.throw('exceeds h2_max_frame_size')
        .with.property('code', ErrorCode.FRAME_SIZE_ERROR);
    });

    it(`strips padding and priority, ${how}`, () => {
      const bytes = afterPreface(
        '000009 01 28 00000001 02 0000000010 aa 0000 000002 00 28 00000001 01 00',
      );
      expect(read(bytes, step, contentOf)).to.eql(['preface', 'HEADERS 40 1 aa', 'DATA 40 1 ']);
    });

    it(`refuses padding that exceeds its frame, ${how}`, () => {
      for (const frame of [
        '000000 00 08 00000001',
        '000001 00 08 00000001 01',
        '000004 01 20 00000001 00000000',
      ]) {
        expect(() => read(afterPreface(frame), step, contentOf)).to.throw('exceeds the frame');
      }
    });
  }
});

describe('HTTP/2 settings', () => {
  it('announces only what differs from the defaults', () => {
    const settings = { ...DEFAULT_SETTINGS, maxConcurrentStreams: 100, maxFrameSize: 65_536 };
    expect(encodeSettings(settings)).to.eql(hex('0003 00000064 0005 00010000'));
  });

  it('lets the last value win, and ignores unknown ids', () => {
    const payload = hex('0004 00000001 0000 00000009 ffff 00000009 0004 00000002');
    expect(applySettings(DEFAULT_SETTINGS, payload)).to.eql({
      ...DEFAULT_SETTINGS,
      initialWindowSize: 2,
    });
  });

  it('refuses values out of range', () => {
    for (const [payload, code] of [
      ['0002 00000002', ErrorCode.PROTOCOL_ERROR],
      ['0004 80000000', ErrorCode.FLOW_CONTROL_ERROR],
      ['0005 00003fff', ErrorCode.PROTOCOL_ERROR],
      ['0005 01000000', ErrorCode.PROTOCOL_ERROR],
    ] as const) {
      expect(() => applySettings(DEFAULT_SETTINGS, hex(payload)))
        .to.throw()
        .with.property('code', code);
    }
  });

  it("reads an upgrade's settings, which must be base64url", () => {
    const read = (header) => applySettings(DEFAULT_SETTINGS, settingsOfUpgrade(header));
    expect(read(hex('0004 0000fffe').toString('base64url')).initialWindowSize).to.equal(65_534);
    for (const header of [undefined, '!!', 'AAAA']) expect(() => read(header)).to.throw();
  });
});
