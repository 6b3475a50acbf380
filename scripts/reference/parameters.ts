import {
  ALIASES,
  RETIRED_PARAMETERS,
} from '../../daemon/src/programs/manager/parameters/aliases.js';
import {
  definitionOf,
  PARAMETER_NAMES,
  type ParameterName,
} from '../../daemon/src/facts/tables/parameters.js';

const EFFECTS = { effective: 'takes effect', accounted: 'accounted', none: 'no meaning here' };

function section(name: ParameterName): string {
  const definition = definitionOf(name);
  const { units, minimum, maximum, flags, help, bits = {} } = definition;
  const facts = [
    `Default \`${definition.default}\``,
    units,
    minimum && `minimum \`${minimum}\``,
    maximum && `maximum \`${maximum}\``,
    ...(flags ?? []),
    `**${EFFECTS[definition.effect ?? 'effective']}**`,
  ];
  const bitList = Object.entries(bits).map(([bit, meaning]) => `- \`${bit}\`: ${meaning}\n`);
  return `## ${name}\n\n${facts.filter(Boolean).join('; ')}.\n\n${help}\n${bitList.length > 0 ? '\n' : ''}${bitList.join('')}`;
}

export function render(): string {
  const aliases = [...ALIASES].map(
    ([name, { target, bit }]) =>
      `- \`${name}\`: ${bit ? `the bit \`${bit}\` of ` : ''}\`${target}\`\n`,
  );
  return [
    '# Parameters\n',
    'Set them with `-p name=value` or `param.set`. Durations take `ms`, `s`, `m`, `h`, `d`, `w` or `y`,\n' +
      'and sizes `k`, `M`, `G` or `T`. An _accounted_ parameter sets nothing aside, but its limit is\n' +
      'enforced. One with _no meaning here_ is accepted and changes nothing.\n',
    ...PARAMETER_NAMES.map(section),
    `## Other names\n\n${aliases.join('')}`,
    `These are accepted with a warning, and have no effect: ${RETIRED_PARAMETERS.map((name) => `\`${name}\``).join(', ')}.\n`,
  ].join('\n');
}
