import { JsonText } from '../../../facts/cli/index.js';
import type { ParameterEffect, ParameterFlag } from '../../../facts/tables/parameters.js';
import type { ParameterStore, ParameterView } from './store.js';

const MARGIN = ' '.repeat(8);
const WIDTH = 72;
const NAME_COLUMN = 30;

const FLAG_NOTES: Readonly<Record<ParameterFlag, string>> = {
  obj_sticky: 'Objects that are already cached keep the value that they were created with.',
  delayed_effect: 'Work that has already begun may go on with the old value.',
  experimental: 'The default is a matter of judgement, and may change.',
  must_reload: 'A change applies to VCL that is loaded after it.',
  must_restart: 'A change applies from the next start or restart.',
  wizard: 'Leave this alone unless you have measured a need.',
  build_options: 'The default depends on the installation.',
};

const EFFECT_NOTES: Readonly<Record<ParameterEffect, string | undefined>> = {
  effective: undefined,
  accounted: 'This is accounted: nothing is set aside, but the limit is enforced.',
  none: 'This parameter has no effect here. It is accepted so that configurations load.',
};

export function isDefault({ definition, value }: ParameterView): boolean {
  return definition.format(value) === definition.format(definition.parse(definition.default));
}

function valueText(view: ParameterView): string {
  const { definition, value } = view;
  const units = definition.units ? ` [${definition.units}]` : '';
  return `${definition.format(value)}${units}${isDefault(view) ? ' (default)' : ''}`;
}

function boundsText(
  store: ParameterStore,
  { name, definition }: ParameterView,
): (string | undefined)[] {
  const { minimum, maximum } = store.boundsOf(name);
  return [
    minimum?.value.toString() ?? definition.minimum,
    maximum?.value.toString() ?? definition.maximum,
  ];
}

function wrap(text: string, firstIndent = MARGIN): string {
  const indent = ' '.repeat(firstIndent.length);
  const lines =
    text.match(new RegExp(`\\S.{0,${WIDTH - indent.length - 1}}(?= |$)|\\S+`, 'g')) ?? [];
  return `${firstIndent}${lines.join(`\n${indent}`)}\n`;
}

function description({ definition }: ParameterView): string {
  const note = EFFECT_NOTES[definition.effect ?? 'effective'];
  return note ? `${definition.help} ${note}` : definition.help;
}

export function showBriefly(view: ParameterView): string {
  return `${view.name.padEnd(NAME_COLUMN - 1)} ${valueText(view)}\n`;
}

export function showInFull(store: ParameterStore, view: ParameterView): string {
  const { definition } = view;
  const [minimum, maximum] = boundsText(store, view);
  const facts = [
    `Value is: ${valueText(view)}`,
    !isDefault(view) && `Default is: ${definition.default}`,
    minimum && `Minimum is: ${minimum}`,
    maximum && `Maximum is: ${maximum}`,
  ].filter(Boolean);
  const bits = Object.entries(definition.bits ?? {}).map(([bit, help]) =>
    wrap(help, `${MARGIN}   ${bit.padEnd(27)}`),
  );
  const notes = (definition.flags ?? []).map((flag) => FLAG_NOTES[flag]);
  if (view.isProtected) notes.push('This parameter is protected, and cannot be changed.');
  const paragraphs = [
    facts.map((fact) => `${MARGIN}${fact}\n`).join(''),
    wrap(description(view)),
    bits.join(''),
    ...notes.map((note) => wrap(`NB: ${note}`)),
  ];
  return `${view.name}\n${paragraphs.filter(Boolean).join('\n')}\n`;
}

export function showAsJson(store: ParameterStore, view: ParameterView): object {
  const { definition, value } = view;
  const [minimum, maximum] = boundsText(store, view);
  return {
    name: view.name,
    implemented: true,
    value: definition.json ? new JsonText(definition.json(value)) : definition.format(value),
    units: definition.units,
    default: definition.default,
    minimum,
    maximum,
    description: definition.help,
    effect: definition.effect ?? 'effective',
    flags: [...(definition.flags ?? []), ...(view.isProtected ? ['protected'] : [])],
  };
}
