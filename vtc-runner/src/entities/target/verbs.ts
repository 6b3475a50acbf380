// The verbs of an agent and of an origin.
import {
  brief,
  ExpectationFailure,
  expectRelation,
  ScriptError,
  vainRelation,
  verb,
  type Context,
  type Word,
  type Verb,
  type VerbTable,
} from '../../engine/index.js';
import type { VerbDefinition } from '../../engine/verb.js';
import { impossibleHeader } from '../http/field-names.js';
import { connectionVerbs } from '../http/connection.js';
import type { PeerContext } from '../http/peer.js';
import { chunked, chunkedlen, txreq, txresp } from '../http/send.js';
import { exactly } from '../../wire/parser.js';
import { either, inapplicable } from './either.js';
import {
  AGENT_FACTS_HELP,
  agentFact,
  ORIGIN_FACTS_HELP,
  originFact,
  VOCABULARY,
  type Value,
} from './facts.js';
import { http2Verbs } from './http2-verbs.js';
import { Message, MessageReader } from './message.js';
import type { OriginContext } from './origin.js';
import type { AgentContext } from './target.js';

const POLL_SECONDS = 0.01;
const MOST_INTERIM_RESPONSES = 100;
const RELATION = ['LEFT', 'OPERATOR', 'RIGHT'];

function borrowed(...names: string[]): Verb<PeerContext>[] {
  return connectionVerbs.filter(({ name }) => names.includes(name));
}

const commonVerbs = [
  chunked,
  chunkedlen,
  ...borrowed('send', 'send_n', 'sendhex', 'shutdown'),
  either,
  inapplicable,
];

const reconnectingTxreq: Verb<AgentContext> = {
  ...txreq,
  help: 'As in a client, but it connects anew if the last response ended the connection.',
  async invoke(context, command) {
    const { agent, peer } = context;
    if (agent.response.asksToClose || peer.link.hasEnded) await agent.reconnect();
    await txreq.invoke(context, command);
  },
};

const rxresp = verb<AgentContext>({
  name: 'rxresp',
  help: 'Receives the next final response, as far as it comes. If the connection ends first, `resp.status` is `<undef>`. It never fails on what it reads.',
  options: {
    '-no_obj': { help: 'Reads no body, as after a HEAD that `send` sent.' },
    '-interim': { help: 'Stops at a 1xx response too.' },
  },
  async run({ agent, peer, actor }, call) {
    const reader = new MessageReader(peer.link, actor, peer.timeoutSeconds);
    let interim = '';
    for (let count = 0; count <= MOST_INTERIM_RESPONSES; count++) {
      const response = (agent.response = (await reader.head('a response')) ?? new Message());
      response.interim = interim;
      if (response.text === '')
        return actor.note('The target closed the connection', peer.link.unread);
      reader.trace(response);
      const { status } = response;
      const hasNoBody = call.has('-no_obj') || peer.sentHead || [204, 304].includes(status);
      if (status >= 200 && !hasNoBody) return reader.body(response, 'untilClose');
      response.isComplete = true;
      if (!(status < 200) || status === 101 || call.has('-interim')) break;
      interim += response.text;
    }
    peer.sentHead = false;
  },
});

const expectClose = verb<AgentContext>({
  name: 'expect_close',
  asserts: true,
  help: 'Fails unless the target closes the connection. On HTTP/1 it also fails if a byte comes first.',
  options: { '-after_anything': { help: 'Any bytes may come first.' } },
  async run({ agent: { http2 }, peer: { link, timeoutSeconds }, actor }, call) {
    const what = 'the connection to close';
    if (http2) return http2.readUntil(what, () => false);
    const byte = await link.read(
      actor,
      what,
      exactly(call.has('-after_anything') ? Infinity : 1),
      timeoutSeconds,
    );
    if (byte === undefined) return actor.note('The target closed the connection', link.unread);
    throw new ExpectationFailure(`Expected ${what}`, {
      label: `received ${brief(byte + link.unread)}`,
    });
  },
});

const reconnect = verb<AgentContext>({
  name: 'reconnect',
  help: 'Closes the connection and opens a new one.',
  run: ({ agent }) => agent.reconnect(),
});

const awaitOrigin = verb<AgentContext>({
  name: 'await_origin',
  asserts: true,
  values: ['COUNT'],
  help: 'Waits until the origin has had this many requests in all.',
  async run({ agent: { target }, actor }, { values: [count] }) {
    const { origin, patienceSeconds } = target;
    while (origin.requests.length < count.integer()) {
      await actor.wait(
        `request ${count.text} at the origin`,
        origin.change.next(),
        patienceSeconds,
      );
    }
  },
});

/** Looks until `isDone`, or until the target's time is up. */
async function poll({ agent, actor, script }: AgentContext, isDone: () => unknown): Promise<void> {
  const { clock } = script.host;
  const deadline = clock.monotonic() + agent.target.patienceSeconds;
  while (!(await isDone()) && clock.monotonic() < deadline) await actor.sleep(POLL_SECONDS);
}

const drain = verb<AgentContext>({
  name: 'drain',
  help: 'Tells the target to drain, and gives it time to stop listening. `target.listening` says whether it has.',
  async run(context) {
    const { target } = context.agent;
    const { instance } = target;
    if (!instance.description.supports.includes('drain')) {
      throw new ScriptError('This target cannot drain', { hint: 'Say "target -needs drain".' });
    }
    instance.isSpent = true;
    await context.actor.wait('the drain command', instance.program!.drain());
    await poll(context, async () => !(target.isListening = await instance.isListening()));
  },
});

const awaitExit = verb<AgentContext>({
  name: 'await_exit',
  help: 'Gives the target time to exit. `target.exit` is then its status, if it has.',
  run: (context) => poll(context, () => context.agent.target.instance.program?.ending),
});

function comparing<C extends Context>(
  fact: (context: C, text: string) => Value,
): Pick<VerbDefinition<C, void>, 'check' | 'run'> {
  const mistakeIn = (relation: readonly Word[]): ScriptError | undefined =>
    impossibleHeader(relation[0], true) ?? vainRelation(relation, VOCABULARY);
  return {
    check({ values }, context) {
      context.object(mistakeIn(values));
    },
    run: (context, { values }) =>
      expectRelation(
        context,
        values,
        ({ text }) => fact(context, text)?.toString(),
        mistakeIn(values),
      ),
  };
}

const agentExpect = verb<AgentContext>({
  name: 'expect',
  asserts: true,
  values: RELATION,
  help: `As in a client, with ${AGENT_FACTS_HELP}, and all that an origin can name. \`req\` is the last request that reached the origin. Lines of one name are joined with ", ".`,
  ...comparing((context, text) => agentFact(context.agent, text)),
});

const originExpect = verb<OriginContext>({
  name: 'expect',
  asserts: true,
  values: RELATION,
  help: `As in a server, with ${ORIGIN_FACTS_HELP}.`,
  ...comparing(({ origin, request }, text) => originFact(origin, request, text)),
});

const originExpectClose = verb<OriginContext>({
  name: 'expect_close',
  asserts: true,
  help: 'Fails if the target sends anything more on this connection.',
  async run({ peer: { link }, actor }) {
    const byte = await link.read(actor, 'the connection to close', exactly(1));
    if (byte === undefined) return;
    const label = `received ${brief(byte + link.unread)}`;
    throw new ExpectationFailure('Expected no more on this connection', { label });
  },
});

export const agentVerbs: VerbTable<AgentContext> = {
  title: 'an agent',
  verbs: [
    ...[reconnectingTxreq, rxresp, agentExpect, expectClose, reconnect, awaitOrigin],
    ...[drain, awaitExit],
    ...http2Verbs,
    ...commonVerbs,
  ],
};

export const originVerbs: VerbTable<OriginContext> = {
  title: 'an origin',
  verbs: [txresp, originExpect, ...borrowed('close'), originExpectClose, ...commonVerbs],
};
