import { describeMask, maskOf } from '../../daemon/src/facts/tables/vcl-subroutines.js';
import { BUNDLED_MODULES } from '../../daemon/src/vocabulary/vmods/bundled.js';
import type { Vmod, VmodClass, VmodFunction } from '../../daemon/src/transaction/modules/vmod.js';

/** As a VCL author needs it: every kind of string is a STRING, and private state is no argument. */
function tidy(signature: string): string {
  return signature
    .replace(/PRIV_\w+(, *)?/g, '')
    .replace(/\bSTRAND(S|_LIST)\b/g, 'STRING')
    .replace(/\s+/g, ' ');
}

function entry(owner: string, { signature, help, onlyIn, aliases = [] }: VmodFunction): string {
  const notes = [
    help,
    onlyIn && `Only in: ${describeMask(maskOf(onlyIn))}.`,
    ...aliases.map((alias) => `Also called \`${alias}\`.`),
  ];
  const call = tidy(signature).replace(/ \.?/, ` ${owner}.`);
  return `- \`${call}\`\\\n  ${notes.filter(Boolean).join(' ')}\n`;
}

function classSection(module: string, { signature, help, methods }: VmodClass): string {
  const name = signature.slice(0, signature.indexOf('('));
  const list = methods.map((method) => entry('x', method)).join('');
  return `### ${module}.${name}\n\n\`new x = ${module}.${tidy(signature)}\`\n\n${help}\n\n${list}`;
}

function section({ name, functions = [], classes = [] }: Vmod): string {
  const list = functions.map((declared) => entry(name, declared)).join('');
  const parts = [`## ${name}\n`, list, ...classes.map((declared) => classSection(name, declared))];
  return parts.filter(Boolean).join('\n');
}

export function render(): string {
  const modules = BUNDLED_MODULES.toSorted((a, b) => (a.name < b.name ? -1 : 1));
  return [
    '# Bundled modules\n',
    `${modules.map(({ name }) => `[${name}](#${name})`).join(', ')}.\n`,
    'Arguments may be given by name, as in `std.integer(real = 1.5)`. Those in brackets or with a\n' +
      'default may be left out. Subroutines are named as in the [variables](variables.md).\n',
    ...modules.map(section),
  ].join('\n');
}
