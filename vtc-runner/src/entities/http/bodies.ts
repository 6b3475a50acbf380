// What HTTP/1 and HTTP/2 have in common: making a body, unzipping it, and saving it.
import { bufferOf, type Bytes, NO_BYTES, SystemError } from '../../../../daemon/src/index.js';
import { ScriptError, type Option, type Word } from '../../engine/index.js';
import { fillerBody, noisyBody } from '../../wire/filler.js';
import { gunzip, gzip, residualBits } from '../../wire/gzip.js';
import { ConnectionFailure, MAXIMUM_MESSAGE_BYTES } from '../sockets/link.js';
import type { Peer } from './peer.js';

/** A message that is being put together. */
export interface BodyDraft {
  readonly peer: Peer;
  setBody(body: string, encoding?: 'gzip'): void;
}

export const bodyOptions: Readonly<Record<string, Option<BodyDraft>>> = {
  '-body': {
    values: ['TEXT'],
    help: 'The body.',
    apply: (draft, { text }) => draft.setBody(text),
  },
  '-bodyfrom': {
    values: ['FILE'],
    help: 'The body is the contents of this file.',
    apply: (draft, file) => {
      const bytes = withFile(draft.peer, file, (path) => draft.peer.script.host.files.read(path));
      draft.setBody(bytes.toString('latin1'));
    },
  },
  '-bodylen': {
    values: ['BYTES'],
    help: 'A made-up body of this length.',
    apply: (draft, length) => draft.setBody(fillerBody(byteCount(length))),
  },
  '-gzipbody': {
    values: ['TEXT'],
    help: 'The body is this text, zipped. Adds `Content-Encoding: gzip`.',
    apply: (draft, word) => setZippedBody(draft, word.text, word),
  },
  '-gziplen': {
    values: ['BYTES'],
    help: 'As `-gzipbody`, with a made-up text of this length.',
    apply: (draft, length) => setZippedBody(draft, noisyBody(byteCount(length)), length),
  },
  '-gziplevel': {
    values: ['LEVEL'],
    help: 'The compression level, 0 to 9, for bodies that follow on this connection. At first 0.',
    apply: ({ peer }, level) => (peer.gzipLevel = level.integer(0, 9)),
  },
  '-gzipresidual': {
    values: ['BITS'],
    help: 'Checks that zipped bodies which follow end this many bits into a byte.',
    apply: ({ peer }, bits) => (peer.gzipResidual = bits.integer(0, 7)),
  },
};

export function byteCount(word: Word): number {
  return word.integer(0, MAXIMUM_MESSAGE_BYTES);
}

function setZippedBody(draft: BodyDraft, text: string, word: Word): void {
  const { gzipLevel, gzipResidual } = draft.peer;
  const zipped = gzip(text, gzipLevel);
  if (gzipResidual !== undefined && residualBits(zipped) !== gzipResidual) {
    throw new ScriptError(`The zipped body does not end ${gzipResidual} bits into a byte`, {
      at: word.span,
      label: `ends after ${residualBits(zipped)}`,
    });
  }
  draft.setBody(zipped, 'gzip');
}

export function unzip(body: Bytes | undefined): Bytes {
  try {
    return gunzip(body ?? NO_BYTES, MAXIMUM_MESSAGE_BYTES);
  } catch (error) {
    throw new ConnectionFailure((error as Error).message, { actual: body });
  }
}

export function saveBody(peer: Peer, file: Word, body = NO_BYTES): void {
  withFile(peer, file, (path) => peer.script.host.files.write(path, bufferOf(body)));
}

function withFile<T>({ script }: Peer, file: Word, use: (path: string) => T): T {
  try {
    return use(script.resolvePath(file.text));
  } catch (error) {
    if (!(error instanceof SystemError)) throw error;
    throw new ScriptError(`${file.text}: ${error.message}`, { at: file.span });
  }
}

/** `expect` compares as C does, and scripts rely on that to look at the start of binary data. */
export function beforeNul(bytes: string | undefined): string | undefined {
  return bytes?.split('\0', 1)[0];
}
