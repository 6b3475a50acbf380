import { ExpectationFailure, ScriptError, type Option, type Word } from '../../engine/index.js';
import { encodeSetting, Flag, type SettingName, type Settings } from '../../wire/frames.js';
import { peerVerb } from '../http/peer.js';
import type { Stream, StreamContext } from './stream.js';

export const MAXIMUM_WORD = 2 ** 32 - 1;

/** In the script's order, and with any repetitions. */
type SettingList = [SettingName, number][];

function sendSettings(stream: Stream, list: SettingList, flags = 0): Promise<void> {
  const { session } = stream;
  const settings: Settings = Object.fromEntries(list);
  if (settings.hdrtbl !== undefined) session.decoderTable.resize(settings.hdrtbl);
  if (settings.winsize !== undefined) session.setInitialWindow('own', settings.winsize);
  const payload = list.map(([name, value]) => encodeSetting(name, value)).join('');
  return stream.send('SETTINGS', flags, payload, { settings });
}

async function receiveSettings(stream: Stream): Promise<void> {
  const winsize = (await stream.receive('SETTINGS'))?.settings?.winsize;
  if (winsize !== undefined) stream.session.setInitialWindow('peer', winsize);
}

/** The usual start of a connection, on its stream 0. */
export async function exchangeSettings(stream: Stream): Promise<void> {
  const { peer } = stream.session;
  for (const flags of [0, Flag.ack]) {
    await peer.forgiving(() => sendSettings(stream, [], flags));
    await receiveSettings(stream);
  }
  if (!stream.frame || !(stream.frame.flags & Flag.ack)) {
    throw new ExpectationFailure('The other side did not acknowledge the first SETTINGS');
  }
}

function setting(name: SettingName, help: string): Option<SettingList> {
  return {
    values: ['NUMBER'],
    help,
    apply: (list, value) => list.push([name, value.integer(0, MAXIMUM_WORD)]),
  };
}

function truth({ text, span }: Word): number {
  if (text === 'true' || text === 'false') return Number(text === 'true');
  throw new ScriptError(`"${text}" is neither true nor false`, { at: span });
}

export const txsettings = peerVerb<SettingList, StreamContext>({
  name: 'txsettings',
  help: 'Sends a SETTINGS frame.',
  options: {
    '-hdrtbl': setting('hdrtbl', 'HEADER_TABLE_SIZE. The decoding table is resized at once.'),
    '-push': {
      values: ['BOOLEAN'],
      help: 'ENABLE_PUSH: `true` or `false`.',
      apply: (list, value) => list.push(['push', truth(value)]),
    },
    '-maxstreams': setting('maxstreams', 'MAX_CONCURRENT_STREAMS.'),
    '-winsize': setting('winsize', 'INITIAL_WINDOW_SIZE.'),
    '-framesize': setting('framesize', 'MAX_FRAME_SIZE.'),
    '-hdrsize': setting('hdrsize', 'MAX_HEADER_LIST_SIZE.'),
    '-ack': { help: 'Sets the ACK flag.' },
  },
  async run({ stream }, call) {
    const list: SettingList = [];
    await call.apply(list);
    await sendSettings(stream, list, call.has('-ack') ? Flag.ack : 0);
  },
});

export const rxsettings = peerVerb<void, StreamContext>({
  name: 'rxsettings',
  ignoresRest: true,
  help: 'Receives a SETTINGS frame.',
  run: ({ stream }) => receiveSettings(stream),
});
