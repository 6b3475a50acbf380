import { expect } from 'chai';
import fc from 'fast-check';
import { asBytes, bytesOf, contentOf, toBytes, toReadable, toText } from '../../src/base/bytes.js';

describe('bytes and text', () => {
  it('encodes every character as UTF-8, those up to U+00FF too', () => {
    expect(toBytes('a\u00e9\u20ac')).to.equal('a\xc3\xa9\xe2\x82\xac');
  });

  it('gives back any text, also one that holds U+FFFD or starts with U+FEFF', () => {
    const returns = (text) => [toText, toReadable].every((back) => back(toBytes(text)) === text);
    fc.assert(fc.property(fc.string({ unit: 'binary' }), returns), {
      examples: [['caf\u00e9 \ufffd'], ['\ufeffa']],
    });
  });

  it('shows each byte of what is not UTF-8', () => {
    const binary = bytesOf(Buffer.from([0x1f, 0x8b, 0xff, 0xfe]));
    expect(toReadable(binary)).to.equal('\x1f\x8b\xff\xfe');
    expect(toReadable(asBytes('caf\xe9'))).to.equal('caf\u00e9');
  });
});

describe("a text file's content", () => {
  const text = 'caf\u00e9 \ufffd \u{1f600}\n';
  const wide = () => Buffer.from(`\ufeff${text}`, 'utf16le');
  const files = {
    'UTF-8': Buffer.from(text),
    'UTF-8 with a mark': Buffer.from(`\ufeff${text}`),
    'little-endian UTF-16': wide(),
    'big-endian UTF-16': wide().swap16(),
    'UTF-16 that ends in half a character': Buffer.concat([wide(), Buffer.from('\n')]),
  };
  for (const [name, file] of Object.entries(files)) {
    it(`is UTF-8 for ${name}`, () => expect(contentOf(file)).to.equal(toBytes(text)));
  }

  it('is unchanged for Latin-1', () => {
    expect(contentOf(Buffer.from('caf\xe9', 'latin1'))).to.equal('caf\xe9');
  });
});
