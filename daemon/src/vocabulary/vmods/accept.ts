import type { Vmod } from '../../transaction/modules/vmod.js';

type Text = string | undefined;

interface Preference {
  readonly name: string;
  readonly quality: number;
}

const WORD = '[^ \\t,;=]+';
const PARAMETER = `;[ \\t]*${WORD}=${WORD}[ \\t]*`;
const MEMBER = new RegExp(`^[ \\t]*(${WORD})[ \\t]*((?:${PARAMETER})*)$`);

/** Undefined for a member that is malformed. Only a first parameter can be the quality. */
function parsePreference(member: string): Preference | undefined {
  const [, name, parameters] = MEMBER.exec(member) ?? [];
  if (name === undefined) return undefined;
  if (!/^;[ \t]*q=/.test(parameters)) return { name, quality: 1 };
  const quality = Number(/^;[ \t]*q=([01](?:\.\d*)?)(?:[ \t;]|$)/.exec(parameters)?.[1]);
  return quality <= 1 ? { name, quality } : undefined;
}

class Rule {
  /** As the VCL spelt them, by their lower case. */
  readonly choices = new Map<string, string>();

  constructor(private readonly fallback: string) {}

  filter(header = ''): string {
    let best = { choice: this.fallback, quality: 0 };
    for (const member of header.replace(/,[ \t]*$/, '').split(',')) {
      const preference = parsePreference(member);
      if (!preference) return this.fallback;
      const choice = this.choices.get(preference.name.toLowerCase());
      const { quality } = preference;
      if (choice !== undefined && quality > best.quality) best = { choice, quality };
    }
    return best.choice;
  }
}

export const acceptModule: Vmod = {
  name: 'accept',
  classes: [
    {
      signature: 'rule(STRING string)',
      help: 'A set of choices for an `Accept` header or its like, with the one to fall back on.',
      create: (_context, _name, fallback: Text) => new Rule(fallback ?? ''),
      methods: [
        {
          signature: 'VOID add(STRING string)',
          help: 'Adds a choice.',
          call(_, { choices }: Rule, choice: Text) {
            if (choice && !choices.has(choice.toLowerCase()))
              choices.set(choice.toLowerCase(), choice);
          },
        },
        {
          signature: 'VOID remove(STRING string)',
          help: 'Removes a choice.',
          call: (_, { choices }: Rule, choice: Text) =>
            void choices.delete(choice?.toLowerCase() ?? ''),
        },
        {
          signature: 'STRING filter(STRING string)',
          help: 'The choice that the header gives the highest quality, the first among equals, or else the fallback. A malformed header gets the fallback.',
          call: (_, rule: Rule, header: Text) => rule.filter(header),
        },
      ],
    },
  ],
};
