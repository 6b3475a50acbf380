// The ways from HTTP/1 to HTTP/2: the preface, and the h2c upgrade (RFC 7540, section 3.2).
import { brief, ExpectationFailure, ScriptError, UNDEFINED } from '../../engine/index.js';
import { decodeSettings, PREFACE } from '../../wire/frames.js';
import { headerValues, type Head } from '../../wire/http1.js';
import { exactly } from '../../wire/parser.js';
import { Session } from '../http2/session.js';
import { exchangeSettings } from '../http2/settings.js';
import { Draft } from './draft.js';
import { peerVerb, type Peer } from './peer.js';
import { receiveHead } from './receive.js';

const UPGRADE_CONNECTION = 'Upgrade, HTTP2-Settings';

async function exchangePreface(peer: Peer): Promise<Session> {
  if (peer.role === 'client') {
    await peer.forgiving(() => peer.send('HTTP/2 preface', PREFACE));
  } else {
    const what = 'the HTTP/2 preface';
    const bytes = await peer.tryRead(what, exactly(PREFACE.length));
    if (bytes === undefined) throw new ExpectationFailure(peer.link.endedBefore(what).message);
    if (bytes !== PREFACE) {
      throw new ExpectationFailure(`Expected ${what}`, { label: `received ${brief(bytes)}` });
    }
    peer.received('HTTP/2 preface', bytes);
  }
  peer.actor.progress = undefined;
  return (peer.session = new Session(peer));
}

/** The connection's HTTP/2 session, which begins with the usual handshake if there is none. */
export async function sessionOf(peer: Peer): Promise<Session> {
  if (peer.session instanceof Session) return peer.session;
  const session = await exchangePreface(peer);
  await exchangeSettings(session.stream(0));
  return session;
}

export function askForUpgrade(draft: Draft, settings: string): void {
  draft.addHeader(`Connection: ${UPGRADE_CONNECTION}`);
  draft.addHeader('Upgrade: h2c');
  draft.addHeader(`HTTP2-Settings: ${settings}`);
}

export async function completeUpgrade(peer: Peer, settings: string): Promise<void> {
  const head = await receiveHead(peer, 'response');
  if (head.start[1] !== '101') {
    const label = `status was ${head.start[1] ?? UNDEFINED}`;
    throw new ExpectationFailure('Expected status 101 in answer to the upgrade', { label });
  }
  requireHeader(head, 'Connection', 'Upgrade');
  requireHeader(head, 'Upgrade', 'h2c');
  await beginUpgraded(peer, settings);
}

/** Scripts wait for the handshake themselves, with `stream 0 -wait`. */
async function beginUpgraded(peer: Peer, encodedSettings: string): Promise<void> {
  const session = await exchangePreface(peer);
  const { hdrtbl } = decodeSettings(Buffer.from(encodedSettings, 'base64url').toString('latin1'));
  const table = peer.role === 'client' ? session.decoderTable : session.encoderTable;
  if (hdrtbl !== undefined) table.resize(hdrtbl);
  const stream = session.stream(0);
  stream.background.start(() => exchangeSettings(stream));
}

function requireHeader(head: Head, name: string, expected?: string): string {
  const [value] = headerValues(head, name);
  if (value !== undefined && value === (expected ?? value)) return value;
  throw new ExpectationFailure(`An upgrade needs "${name}: ${expected ?? '...'}"`, {
    label: `was ${brief(value ?? UNDEFINED)}`,
  });
}

export const txpri = peerVerb({
  name: 'txpri',
  ignoresRest: true,
  only: 'client',
  isHttp1Only: true,
  help: 'Sends the HTTP/2 preface, and leaves the exchange of settings to the script.',
  run: ({ peer }) => exchangePreface(peer),
});

export const rxpri = peerVerb({
  name: 'rxpri',
  ignoresRest: true,
  only: 'server',
  isHttp1Only: true,
  help: 'Receives the HTTP/2 preface, and leaves the exchange of settings to the script.',
  run: ({ peer }) => exchangePreface(peer),
});

export const upgrade = peerVerb({
  name: 'upgrade',
  ignoresRest: true,
  only: 'server',
  isHttp1Only: true,
  help: 'Grants the h2c upgrade that the last request asked for, and starts stream 0 to exchange settings.',
  async run({ peer }) {
    requireHeader(peer.request, 'Upgrade', 'h2c');
    requireHeader(peer.request, 'Connection', UPGRADE_CONNECTION);
    const settings = requireHeader(peer.request, 'HTTP2-Settings');
    const draft = new Draft(peer, ['HTTP/1.1', '101', 'OK']);
    draft.addHeader('Connection: Upgrade');
    draft.addHeader('Upgrade: h2c');
    await draft.sendAsResponse();
    await beginUpgraded(peer, settings);
  },
});

export const settings = peerVerb({
  name: 'settings',
  help: "Changes this side's HTTP/2 state without telling the other.",
  options: { '-dectbl': { values: ['BYTES'], help: 'The size of the decoding table.' } },
  run({ peer }, call) {
    if (!(peer.session instanceof Session))
      throw new ScriptError('settings needs a connection that speaks HTTP/2');
    const size = call.value('-dectbl');
    if (size) peer.session.decoderTable.resize(size.integer());
  },
});
