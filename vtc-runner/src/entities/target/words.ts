// The top-level words with which a script tests any proxy.
import { toBytes, toReadable } from '../../../../daemon/src/index.js';
import { LEVELS } from '../../../../reports/src/results.js';
import {
  block,
  HarnessError,
  ScriptError,
  verb,
  type Call,
  type Context,
  type Script,
  type Verb,
} from '../../engine/index.js';
import { UsageError } from '../../base/usage-error.js';
import { FEATURES, loadDescription, type Description, type Feature } from './description.js';
import { DEFAULT_START_SECONDS, Instance } from './instance.js';
import { Agent, Target, type LendingSettings } from './target.js';
import { agentVerbs, originVerbs } from './verbs.js';

const DEFAULT_TARGET = 'vtcd';

function checkLevel({ values: [, , level] }: Call): void {
  if (LEVELS.some((each) => each === level.text)) return;
  throw new ScriptError(`The level must be one of ${LEVELS.join(', ')}`, { at: level.span });
}

const conform = verb({
  name: 'conform',
  isAddition: true,
  values: ['DOCUMENT', 'SECTION', 'LEVEL'],
  help: 'Names the rule that the script checks, for `vtc conform`: `conform RFC9112 5.1 MUST`.',
  check: checkLevel,
  run: (_, call) => checkLevel(call),
});

export function needsOf({ options }: Call): Feature[] {
  const words = options.filter(({ name }) => name === '-needs').flatMap(({ values }) => values);
  return words.map(({ text, span }) => {
    const feature = FEATURES.find((each) => each === text);
    if (feature) return feature;
    throw new ScriptError(`There is no feature "${text}"`, {
      at: span,
      hint: `There are ${FEATURES.join(', ')}.`,
    });
  });
}

/** Why a script that needs these does not apply to the target, if it does not. */
export function lack(
  { name, supports }: Description,
  needs: readonly Feature[],
): string | undefined {
  const missing = needs.filter((feature) => !supports.includes(feature));
  return missing.length > 0 ? `${name} does not support ${missing.join(', ')}` : undefined;
}

async function obtain({ script, actor }: Context, call: Call): Promise<Instance> {
  const { loan, workingFolder }: LendingSettings = script.settings;
  const written = call.value('-use')?.text ?? script.macros.get('target');
  const named = written === undefined ? DEFAULT_TARGET : toReadable(written);
  const description = loan?.instance.description ?? loadDescription(named, workingFolder);
  const reason = lack(description, needsOf(call));
  if (reason) script.skip(toBytes(reason));
  if (loan) return loan.instance;
  const instance = new Instance(description, script.host, script.settings);
  script.onEnd(() => instance.stop());
  await actor.wait(
    'the target to start',
    instance.requireWorking(DEFAULT_START_SECONDS, 'at its start'),
  );
  return instance;
}

function refuseSecond(script: Script): void {
  if (script.entities(Target).length > 0) throw new ScriptError('A script has only one target');
}

const target = verb({
  name: 'target',
  isAddition: true,
  needsRealWorld: true,
  help: 'Starts the proxy that `-D target=NAME|FILE` names, by default vtcd, in front of `origin`. Under `vtc conform` it borrows the one that is running. It defines `${target_sock}`, and `${url}`, a path that no other script uses.',
  options: {
    '-needs': {
      values: ['FEATURE...'],
      help: `Skips the script unless the target supports these: ${FEATURES.join(', ')}. With http2 or proxy-protocol, agents connect to the address for that.`,
    },
    '-use': {
      values: ['TARGET'],
      help: "A shipped target's name or a file, in place of `-D target`.",
    },
  },
  check: needsOf,
  async run(context, call) {
    const { script } = context;
    refuseSecond(script);
    const instance = await obtain(context, call).catch((error: unknown) => {
      throw error instanceof UsageError ? new HarnessError(toBytes(error.message)) : error;
    });
    const needs = needsOf(call);
    const protocol = (['proxy-protocol', 'http2'] as const).find((each) => needs.includes(each));
    script.entity(
      Target,
      call.command.words[0],
      () => new Target(script, instance, protocol ?? 'http1', originVerbs),
    );
  },
});

const origin = verb({
  name: 'origin',
  isAddition: true,
  help: 'Says how the server behind the target answers from now on, on whichever connection a request comes. Each block answers one request that has been read, and the last block all that follow. At first the answer is 200 with `no-store` and the body "origin".',
  operand: { values: [block('COMMANDS', () => originVerbs)], help: 'One answer.' },
  run({ script }, call) {
    Target.of(script).origin.answerWith(call.options.map(({ word }) => word));
  },
});

const agent = verb({
  name: 'agent',
  isAddition: true,
  values: [block('COMMANDS', () => agentVerbs)],
  help: 'A client of the target, on a new connection. The script waits for it. Unlike `client`, it takes whatever comes, and can look at what the origin received.',
  async run({ script, actor: top }, { values: [commands] }) {
    const actor = script.actor('client', 'agent');
    const task = actor.start(async () => {
      const client = await Agent.connect(script, actor);
      await actor.run(commands, agentVerbs, { script, actor, peer: client.peer, agent: client });
      client.peer.link.close();
    });
    await top.wait('the agent to finish', task.done);
  },
});

export const conformWords: readonly Verb<Context>[] = [conform, target, origin, agent];
