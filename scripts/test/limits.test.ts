import { deepEqual, ok } from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { describe, it } from 'mocha';
import {
  createParameters,
  definitionOf,
  isParameterName,
} from '../../daemon/src/facts/tables/parameters.js';
import { readConstants } from './constants.js';

const SOUNDS_LIKE_A_LIMIT = /^(MAX|MAXIMUM|MOST|LONGEST|DEEPEST)_|_LIMIT$/;

/** Fields of a protocol, and sizes past which only the way of doing the same work changes. */
const NOT_LIMITS = [
  ...['MAX_WINDOW_BYTES', 'MAXIMUM_PAYLOAD_BYTES', 'MAXIMUM_PADDING_BYTES', 'LONGEST_PADDING_BITS'],
  ...['MAXIMUM_WORD', 'MAXIMUM_STREAM', 'MAXIMUM_LENGTH', 'MAXIMUM_SIGNAL', 'MAXIMUM_VECTORS'],
  ...[
    'MOST_V8_STEPS',
    'MOST_PATHS',
    'LONGEST_PATTERN',
    'LONGEST_COUNTED_RUN',
    'MOST_GROUPS',
    'MOST_PARTS',
    'MOST_MARKERS',
  ],
  ...['LONGEST_SLEEP_SECONDS', 'LONGEST_WAIT_SECONDS', 'LONGEST_TIMER_MS', 'LONGEST_RECORD_WORDS'],
  ...['MAXIMUM_EXTENT_BYTES', 'MAXIMUM_ARGUMENT_BYTES', 'MOST_SPARE_BUFFERS'],
  'LONGEST_PLAIN_IDENTITY',
];

describe('docs/limits.md', () => {
  const page = readFileSync('docs/limits.md', 'utf8');
  const constants = readConstants();
  const files = new Map(
    [...page.matchAll(/^\[(\S+)\]: \.\.\/(\S+)$/gm)].map(([, label, file]) => [label, file]),
  );
  // A link's label is the constant's name, after a prefix where two have the same.
  const figures = [...page.matchAll(/\[([^\]]+)\]\[((?:[^\]]*\.)?(\w+))\]/g)].map(
    ([, text, label, name]) => ({ text, name, file: files.get(label) }),
  );

  it('gives each fixed limit as the code has it', () => {
    const wrong = figures.flatMap(({ text, name, file }) => {
      const found = constants.find((each) => each.name === name && each.file === file);
      return found?.text === text ? [] : `${name} of ${file} is ${found?.text}, not ${text}`;
    });
    deepEqual(wrong, []);
  });

  it('gives the default of each parameter', () => {
    const defaults = createParameters();
    const stated = [...page.matchAll(/`(\w+)` \(([\w. ]+)\)/g)];
    const wrong = stated.filter(([, name, text]) => {
      return (
        !isParameterName(name) ||
        definitionOf(name).parse(text.replace(/ s$/, '')) !== defaults[name]
      );
    });
    ok(stated.length > 0);
    deepEqual(
      wrong.map(([whole]) => whole),
      [],
    );
  });

  it('leaves out no constant that is named as a limit', () => {
    const missing = constants
      .filter(({ name, file }) => SOUNDS_LIKE_A_LIMIT.test(name) || file.endsWith('/limits.ts'))
      .filter(({ name }) => !NOT_LIMITS.includes(name))
      .filter(
        ({ name, file }) => !figures.some((each) => each.name === name && each.file === file),
      );
    deepEqual(
      missing.map(({ name, file, text }) => `${name} of ${file}, ${text}`),
      [],
    );
  });
});
