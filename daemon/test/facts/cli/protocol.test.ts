import { expect } from 'chai';
import fc from 'fast-check';
import {
  answerChallenge,
  CommandReader,
  encodeResponse,
  formatColumns,
  formatJson,
  JsonText,
  quoteWord,
  ResponseDecoder,
  splitWords,
} from '../../../src/facts/cli/index.js';

const anyBytes = fc.uint8Array().map((bytes) => Buffer.from(bytes).toString('latin1'));

function readAll(pieces: string[]) {
  const reader = new CommandReader();
  const commands = [];
  for (const piece of pieces) {
    reader.push(piece);
    for (let command = reader.next(); command; command = reader.next()) commands.push(command);
  }
  return { commands, reader };
}

describe('CLI words', () => {
  it('reads back whatever was quoted', () => {
    fc.assert(
      fc.property(fc.array(anyBytes), (words) => {
        expect(splitWords(words.map(quoteWord).join(' '))).to.eql(words);
      }),
    );
  });

  it('knows the escapes, inside quotes and out', () => {
    expect(splitWords(String.raw` a\tb "c\n\101\x42" \"d\" ""`)).to.eql([
      'a\tb',
      'c\nAB',
      '"d"',
      '',
    ]);
  });

  for (const [line, cause] of [
    ['a "b', 'Missing'],
    ['"a"b', 'separator'],
    ['a\\z', 'backslash'],
    ['a\\', 'backslash'],
  ]) {
    it(`refuses ${line}`, () => void expect(() => splitWords(line)).to.throw(cause));
  }
});

describe('CommandReader', () => {
  const text = '# note\r\n\n-ping\r\nvcl.inline a << END\n"one\n END\nEND\nquit\n';

  it('gives the same commands whole and byte by byte', () => {
    for (const pieces of [[text], [...text]]) {
      expect(readAll(pieces).commands.map(({ words, mayFail }) => [words, mayFail])).to.eql([
        [['ping'], true],
        [['vcl.inline', 'a', '"one\n END\n'], false],
        [['quit'], false],
      ]);
    }
  });

  it('leaves the line feed of a CRLF out of a here-document', () => {
    expect(readAll(['a << E\r\nb\r\nE\r\n']).commands[0].words).to.eql(['a', 'b\r\n']);
  });

  it('knows when a line or a here-document is unfinished', () => {
    const states = ['a\n', 'a', 'a << E\nb\n'].map((each) => readAll([each]).reader.isMidCommand);
    expect(states).to.eql([false, true, true]);
  });
});

describe('CLI responses', () => {
  it('decodes what was encoded, however it is split', () => {
    const responses = fc.array(
      fc.record({ status: fc.integer({ min: 100, max: 500 }), text: anyBytes }),
    );
    fc.assert(
      fc.property(responses, (sent) => {
        const decoder = new ResponseDecoder();
        const bytes = [...Buffer.from(sent.map(encodeResponse).join(''), 'latin1')];
        expect(bytes.flatMap((byte) => decoder.push(Buffer.of(byte)))).to.eql(sent);
      }),
    );
  });

  it('refuses another protocol', () => {
    expect(() => new ResponseDecoder().push(Buffer.from('HTTP/1.1 400 Bad\r\n'))).to.throw(
      'status line',
    );
  });

  it("answers the challenge in varnish-cli(7)'s example", () => {
    expect(
      answerChallenge('ixslvvxrgkjptxmcgnnsdxsvdmvfympg\n\nmore', Buffer.from('foo\n')),
    ).to.equal('455ce847f0073c7ab3b1465f74507b75d3dc064c1e7de3b71e00de9092fdc89a');
  });

  it('writes JSON that keeps decimals', () => {
    const text = formatJson({ words: ['a', '-j'], arguments: [], now: 1 }, [
      { b: new JsonText('2.000'), c: undefined },
    ]);
    expect(text).to.contain('"b": 2.000');
    expect(JSON.parse(text)).to.eql([2, ['a', '-j'], 1, { b: 2 }]);
  });

  it('aligns columns', () => {
    expect(formatColumns([['a', 'b'], 'as it is', ['ccc', 'd']])).to.equal(
      'a     b\nas it is\nccc   d\n',
    );
  });
});
