import {
  type Bytes,
  internetAddress,
  NO_BYTES,
  type SocketAddress,
  SystemError,
} from '../../../daemon/src/index.js';
import {
  didYouMean,
  ScriptError,
  verb,
  type Context,
  type Verb,
  type Word,
} from '../engine/index.js';
import { runShell } from './shell/run.js';

interface Feature {
  readonly help: string;
  /** The name of the word that follows it. */
  readonly value?: string;
  readonly isPresent: (context: FeatureContext, value: Bytes) => boolean | Promise<boolean>;
}

interface FeatureContext extends Context {
  readonly hasWord: (word: string) => boolean;
}

const absent = (help: string): Feature => ({
  help: `Never present: ${help}.`,
  isPresent: () => false,
});
const present = (help: string): Feature => ({
  help: `Always present: ${help}.`,
  isPresent: () => true,
});

const user = (name: string): Feature => ({
  help: `The user "${name}" exists.`,
  isPresent: ({ script }) => script.host.accounts.findUser(name) !== undefined,
});

export const FEATURES: Readonly<Record<string, Feature>> = {
  cmd: {
    help: 'The shell command exits with 0.',
    value: 'COMMAND',
    isPresent: async (context, command) => (await runShell(context, command)).code === 0,
  },
  vtest_cmd: {
    help: 'The language has this top-level word.',
    value: 'WORD',
    isPresent: ({ hasWord }, word) => hasWord(word),
  },
  ignore_unknown_macro: {
    help: 'Not a condition: from here on, an unknown `${name}` is left as it is.',
    isPresent: ({ script }) => (script.macros.ignoreUnknown = true),
  },
  ipv4: {
    help: '127.0.0.1 works.',
    isPresent: (context) => canListen(context, internetAddress('127.0.0.1', 0)),
  },
  ipv6: {
    help: '::1 works.',
    isPresent: (context) => canListen(context, internetAddress('::1', 0)),
  },
  abstract_uds: {
    help: 'Abstract Unix sockets work.',
    isPresent: (context) =>
      canListen(context, { family: 'unix', path: `@${context.script.macros.get('vtcid')}.probe` }),
  },
  dns: { help: "Varnish's canary name can be looked up.", isPresent: canResolveCanary },
  root: {
    help: 'The runner is root.',
    isPresent: ({ script }) => script.host.accounts.userId === 0,
  },
  user_varnish: user('varnish'),
  user_vcache: user('vcache'),
  group_varnish: {
    help: 'The group "varnish" exists.',
    isPresent: ({ script }) => script.host.accounts.findGroup('varnish') !== undefined,
  },
  topbuild: {
    help: 'The runner was started with `-i`.',
    isPresent: ({ script }) => script.macros.get('topbuild') !== undefined,
  },
  '64bit': {
    help: 'The machine has 64-bit addresses.',
    isPresent: ({ script }) => /64|s390x/.test(script.host.platform.machine),
  },
  OSX: {
    help: 'The system is macOS.',
    isPresent: ({ script }) => script.host.platform.system === 'Darwin',
  },
  SO_RCVTIMEO_WORKS: present('older scripts ask for it'),
  pcre_jit: present('older scripts ask for it'),
  disable_aslr: present('it has no effect'),
  persistent_storage: absent('the deprecated persistent store'),
  workspace_emulator: absent('a build option of Varnish'),
  ...Object.fromEntries(
    ['coverage', 'asan', 'msan', 'tsan', 'ubsan', 'sanitizer'].map((name) => [
      name,
      absent('a build option of Varnish'),
    ]),
  ),
};

interface Condition {
  readonly feature: Feature;
  readonly isWanted: boolean;
  readonly value: Bytes;
  readonly text: string;
}

export function feature(hasWord: (word: string) => boolean): Verb<Context> {
  return verb({
    name: 'feature',
    help: 'Skips the script unless every feature is present. `!NAME` skips it if that one is.',
    example: 'feature ipv4 !sanitizer\nfeature cmd "command -v sh"',
    values: ['[FEATURE...]'],
    needsRealWorld: (words) => words.some(({ text }) => /^!?(cmd|dns)$/.test(text)),
    check: ({ values }) => void [...parseConditions(values)],
    async run(context, { values }) {
      // varnishtest reads no further than a feature that is missing.
      const conditions = parseConditions(values);
      for (const { feature, isWanted, value, text } of context.script.settings.lenient
        ? conditions
        : [...conditions]) {
        const isPresent = await feature.isPresent({ ...context, hasWord }, value);
        if (isPresent !== isWanted) context.script.skip(`it needs the feature ${text}`);
      }
    },
  });
}

function* parseConditions(words: readonly Word[]): Generator<Condition> {
  for (let next = 0; next < words.length;) {
    const { text, span: at } = words[next++];
    const name = text.replace(/^!/, '');
    if (!Object.hasOwn(FEATURES, name)) {
      const hint = didYouMean(name, Object.keys(FEATURES));
      throw new ScriptError(`There is no feature "${name}"`, { at, hint });
    }
    const feature = FEATURES[name];
    const value = feature.value ? words[next++]?.text : NO_BYTES;
    if (value === undefined)
      throw new ScriptError(`${name} is missing its ${feature.value}`, { at });
    yield { feature, isWanted: name === text, value, text: `${text} ${value}`.trim() };
  }
}

function canListen({ script }: Context, address: SocketAddress): boolean {
  try {
    script.host.network.listen(address, { backlog: 1 }).close();
    return true;
  } catch (error) {
    if (error instanceof SystemError) return false;
    throw error;
  }
}

/** Scripts that ask for `dns` go on to use the names in this zone. */
async function canResolveCanary({ script, actor }: Context): Promise<boolean> {
  const lookUp = script.host.network.resolve('dns-canary.varnish-cache.org', '80').catch(() => []);
  const addresses = await actor.wait('a DNS look-up', lookUp);
  return addresses.some(({ ip }) => ip === script.macros.get('bad_ip'));
}
