// The verbs that send HTTP/1 messages.
import { ScriptError, type Call, type Option } from '../../engine/index.js';
import { fillerChunk, fillerHeaderValue } from '../../wire/filler.js';
import { encodeChunk } from '../../wire/http1.js';
import { bodyOptions, byteCount } from './bodies.js';
import { Draft } from './draft.js';
import { peerVerb, type Peer } from './peer.js';
import { askForUpgrade, completeUpgrade } from './upgrade.js';

type Options = Readonly<Record<string, Option<Draft>>>;

function startOption(index: number, value: string, help: string): Option<Draft> {
  return { values: [value], help, apply: (draft, { text }) => (draft.start[index] = text) };
}

function omitting(name: string): Option<Draft> {
  return { help: `Leaves out the automatic \`${name}\`.`, apply: (draft) => draft.omit(name) };
}

const requestLineOptions: Options = {
  '-method': { ...startOption(0, 'METHOD', 'The method. By default GET.'), aliases: ['-req'] },
  '-url': startOption(1, 'URL', 'The target. By default `/`.'),
  '-proto': startOption(2, 'VERSION', 'By default HTTP/1.1.'),
  '-up': {
    values: ['SETTINGS'],
    help: 'Asks for an upgrade to HTTP/2 with this `HTTP2-Settings`, and completes it.',
  },
};

const statusLineOptions: Options = {
  '-proto': startOption(0, 'VERSION', 'By default HTTP/1.1.'),
  '-status': startOption(1, 'STATUS', 'By default 200.'),
  '-reason': startOption(2, 'TEXT', 'By default OK, whatever the status.'),
};

const headerOptions: Options = {
  '-hdr': {
    values: ['LINE'],
    help: 'Adds a header, written as "Name: value". It replaces an automatic one of that name, and `Transfer-Encoding` implies `-nolen`.',
    apply: (draft, { text }) => draft.addHeader(text),
  },
  '-hdrlen': {
    values: ['NAME', 'BYTES'],
    help: 'Adds a header with a made-up value of this length.',
    apply: (draft, name, length) =>
      draft.addHeader(`${name.text}: ${fillerHeaderValue(byteCount(length))}`),
  },
  '-nolen': omitting('Content-Length'),
  '-nohost': omitting('Host'),
};

const messageBodyOptions: Options = {
  ...bodyOptions,
  '-body': {
    values: ['TEXT'],
    help: 'The body. `\\0` in it stands for a zero byte.',
    apply: (draft, { text }) => draft.setBody(text.replaceAll('\\0', '\0')),
  },
};

/** varnishtest takes options in the order of the message, and a script should work there too. */
function checkOrder(call: Call<Draft>, startOptions: Options): void {
  const groups = [startOptions, headerOptions, messageBodyOptions];
  let latest = { group: 0, name: '' };
  for (const { name, word } of call.options) {
    const group = groups.findIndex((options) => name in options);
    if (group >= latest.group) latest = { group, name };
    else if (group >= 0) {
      throw new ScriptError(`${word.text} must come before ${latest.name}`, {
        at: word.span,
        hint: 'Options follow the message: first its start line, then headers, then the body.',
      });
    }
  }
}

export const txreq = peerVerb<Draft>({
  name: 'txreq',
  advance: (reception, call) => {
    reception.sendRequest();
    if (call.has('-up')) reception.receive('resp', 'whole');
  },
  only: 'client',
  isHttp1Only: true,
  help: 'Sends a request. It gets `Host` if it is HTTP/1.1, `User-Agent`, and `Content-Length` if it has a body.',
  options: {
    ...requestLineOptions,
    ...headerOptions,
    '-nouseragent': omitting('User-Agent'),
    '-nodate': { help: 'Has no effect on a request.' },
    ...messageBodyOptions,
  },
  async run({ peer, script, actor }, call) {
    checkOrder(call, requestLineOptions);
    const draft = new Draft(peer, ['GET', '/', 'HTTP/1.1']);
    const upgradeSettings = call.value('-up');
    if (upgradeSettings) askForUpgrade(draft, upgradeSettings.text);
    await call.apply(draft);
    const [method, , protocol] = draft.start;
    if (protocol.toUpperCase() === 'HTTP/1.1') {
      draft.addAutomatic('Host', script.macros.expandText('${localhost}'));
    }
    draft.addAutomatic('User-Agent', actor.name);
    peer.sentHead = method === 'HEAD';
    peer.beginExchange();
    await draft.send();
    if (upgradeSettings) await completeUpgrade(peer, upgradeSettings.text);
  },
});

export const txresp = peerVerb<Draft>({
  name: 'txresp',
  advance: (reception, call) =>
    /^[1$]/.test(call.value('-status')?.text ?? '') ? undefined : reception.sendResponse(),
  only: 'server',
  isHttp1Only: true,
  help: 'Sends a response. It gets `Date`, `Server` and `Content-Length`.',
  options: {
    ...statusLineOptions,
    ...headerOptions,
    '-nodate': omitting('Date'),
    '-noserver': omitting('Server'),
    ...messageBodyOptions,
  },
  async run({ peer }, call) {
    checkOrder(call, statusLineOptions);
    const draft = new Draft(peer, ['HTTP/1.1', '200', 'OK']);
    await call.apply(draft);
    await draft.sendAsResponse();
  },
});

function sendChunk(peer: Peer, data: string): Promise<void> {
  return peer.send(`chunk of ${data.length} bytes`, encodeChunk(data));
}

export const chunked = peerVerb({
  name: 'chunked',
  values: ['TEXT'],
  help: 'Sends the text as one chunk.',
  run: ({ peer }, { values: [data] }) => sendChunk(peer, data.text),
});

export const chunkedlen = peerVerb({
  name: 'chunkedlen',
  values: ['BYTES'],
  help: 'Sends a made-up chunk of this length. A length of 0 ends the body.',
  run: ({ peer }, { values: [length] }) => sendChunk(peer, fillerChunk(byteCount(length))),
});
