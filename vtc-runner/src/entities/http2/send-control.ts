// The verbs that send frames which carry no part of a message.
import { didYouMean, ScriptError, type Word } from '../../engine/index.js';
import { encodePriority, ERROR_NAMES, Flag } from '../../wire/frames.js';
import { encodeNumber } from '../../wire/parser.js';
import { peerVerb } from '../http/peer.js';
import { MAXIMUM_WORD } from './settings.js';
import type { StreamContext } from './stream.js';

const PING_BYTES = 8;

const errorOption = {
  values: ['ERROR'],
  help: 'The error, as a number or a name such as `CANCEL`. By default `NO_ERROR`.',
};

function errorCode(word: Word | undefined): number {
  if (!word || /^\d/.test(word.text)) return wordValue(word);
  if (ERROR_NAMES.includes(word.text)) return ERROR_NAMES.indexOf(word.text);
  throw new ScriptError(`HTTP/2 has no error ${word.text}`, {
    at: word.span,
    hint: didYouMean(word.text, ERROR_NAMES),
  });
}

function wordValue(word: Word | undefined): number {
  return word?.integer(0, MAXIMUM_WORD) ?? 0;
}

const txrst = peerVerb<void, StreamContext>({
  name: 'txrst',
  help: 'Sends a RST_STREAM frame.',
  options: { '-err': errorOption },
  run({ stream }, call) {
    const error = errorCode(call.value('-err'));
    return stream.send('RST_STREAM', 0, encodeNumber(error, 4), { error });
  },
});

const txgoaway = peerVerb<void, StreamContext>({
  name: 'txgoaway',
  help: 'Sends a GOAWAY frame.',
  options: {
    '-err': errorOption,
    '-laststream': { values: ['STREAM'], help: 'The last stream that was taken. By default 0.' },
    '-debug': { values: ['TEXT'], help: 'The debug data.' },
  },
  run({ stream }, call) {
    const error = errorCode(call.value('-err'));
    const lastStream = wordValue(call.value('-laststream'));
    const data = call.value('-debug')?.text ?? '';
    const payload = encodeNumber(lastStream, 4) + encodeNumber(error, 4) + data;
    return stream.send('GOAWAY', 0, payload, { error, lastStream, data });
  },
});

const txping = peerVerb<void, StreamContext>({
  name: 'txping',
  help: 'Sends a PING frame.',
  options: {
    '-data': { values: ['TEXT'], help: 'Its eight bytes. By default zeros.' },
    '-ack': { help: 'Sets the ACK flag.' },
  },
  run({ stream }, call) {
    const word = call.value('-data');
    if (word && word.text.length !== PING_BYTES) {
      throw new ScriptError(`A PING has ${PING_BYTES} bytes`, { at: word.span });
    }
    const data = word?.text ?? '\0'.repeat(PING_BYTES);
    return stream.send('PING', call.has('-ack') ? Flag.ack : 0, data, { data });
  },
});

const txprio = peerVerb<void, StreamContext>({
  name: 'txprio',
  help: 'Sends a PRIORITY frame.',
  options: {
    '-stream': { values: ['STREAM'], help: 'The stream that this one depends on. By default 0.' },
    '-ex': { help: 'Makes the dependency exclusive.' },
    '-weight': { values: ['WEIGHT'], help: 'From 0, the default, to 255.' },
  },
  run({ stream }, call) {
    const priority = {
      dependency: wordValue(call.value('-stream')),
      isExclusive: call.has('-ex'),
      weight: call.value('-weight')?.integer(0, 255) ?? 0,
    };
    stream.session.prioritize(stream, priority);
    return stream.send('PRIORITY', 0, encodePriority(priority));
  },
});

const txwinup = peerVerb<void, StreamContext>({
  name: 'txwinup',
  help: 'Sends a WINDOW_UPDATE frame: on stream 0 for the connection, elsewhere for the stream.',
  options: { '-size': { values: ['BYTES'], help: 'The increment.' } },
  run({ stream }, call) {
    const increment = wordValue(call.value('-size'));
    stream.windows.own += increment;
    return stream.send('WINDOW_UPDATE', 0, encodeNumber(increment, 4), { increment });
  },
});

export const controlSendingVerbs = [txrst, txgoaway, txping, txprio, txwinup];
