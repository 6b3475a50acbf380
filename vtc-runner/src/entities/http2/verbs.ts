import { block, type VerbTable } from '../../engine/index.js';
import { applyInTurn, waitOption } from '../background.js';
import { sendhex } from '../http/connection.js';
import { peerVerb } from '../http/peer.js';
import { sessionOf } from '../http/upgrade.js';
import { inspectingVerbs } from './inspect.js';
import { receivingVerbs } from './receive.js';
import { controlSendingVerbs } from './send-control.js';
import { messageSendingVerbs } from './send-message.js';
import { MAXIMUM_WORD, rxsettings, txsettings } from './settings.js';
import type { Stream, StreamContext } from './stream.js';

const streamVerbs: VerbTable<StreamContext> = {
  title: 'a stream',
  verbs: [
    ...messageSendingVerbs,
    ...controlSendingVerbs,
    ...[txsettings, sendhex, rxsettings],
    ...receivingVerbs,
    ...inspectingVerbs,
  ],
};

function start(stream: Stream): void {
  const { actor, commands, reception } = stream;
  const { peer } = stream.session;
  const context = { script: peer.script, actor, peer, stream, reception };
  stream.background.start(async () => commands && actor.run(commands, streamVerbs, context));
}

export const stream = peerVerb<Stream>({
  name: 'stream',
  values: ['NUMBER'],
  help: 'An HTTP/2 stream. Stream 0 is the connection, and `next` is two more than the last new stream. On an HTTP/1 connection it first exchanges the preface and SETTINGS.',
  example: `server s1 {
    stream 1 {
        rxreq
        txresp -status 404
    } -run
} -start

client c1 -connect \${s1_sock} {
    stream 1 {
        txreq -url /missing
        rxresp
        expect resp.status == 404
    } -run
} -run`,
  operand: {
    values: [block('COMMANDS', () => streamVerbs)],
    help: 'What to do on the stream.',
    apply: (target, commands) => (target.commands = commands),
  },
  options: {
    '-start': { help: 'Starts it in the background.', apply: start },
    '-wait': waitOption,
    '-run': { help: 'Starts it and waits.', apply: start },
  },
  async run({ peer, actor }, call) {
    const [number] = call.values;
    const id = number.text === 'next' ? undefined : number.integer(0, MAXIMUM_WORD);
    const session = await sessionOf(peer);
    await applyInTurn(call, session.stream(id ?? session.nextStreamId), actor);
  },
});
