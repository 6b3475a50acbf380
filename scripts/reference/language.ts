import { allTables, helpOf, optionsOf, usageOf } from '../../vtc-runner/src/check/reference.js';
import { BUILT_IN_MACROS } from '../../vtc-runner/src/engine/built-in-macros.js';
import type { TableDeclaration, VerbDeclaration } from '../../vtc-runner/src/engine/verb.js';
import { FEATURES } from '../../vtc-runner/src/entities/feature.js';

function table(heading: string, rows: readonly (readonly [string, string])[]): string {
  const cell = (text: string): string => text.replaceAll('|', '\\|').replaceAll('\n', ' ');
  const lines = rows.map(([name, help]) => `| \`${cell(name)}\` | ${cell(help)} |`);
  return [`| ${heading} | meaning |`, '| --- | --- |', ...lines].join('\n');
}

function verbSection(verb: VerbDeclaration): string[] {
  const options = optionsOf(verb);
  return [
    `### ${verb.name}`,
    `\`${usageOf(verb)}\``,
    helpOf(verb),
    ...(options.length > 0 ? [table('option', options)] : []),
    ...(verb.example ? [`\`\`\`vtc\n${verb.example.trim()}\n\`\`\``] : []),
  ];
}

function tableSection({ title, verbs }: TableDeclaration): string[] {
  const sorted = verbs.toSorted((one, other) => (one.name < other.name ? -1 : 1));
  return [`## In ${title}`, ...sorted.flatMap(verbSection)];
}

export function render(): string {
  const tables = allTables();
  const contents = tables.map(
    ({ title }) =>
      `- [In ${title}](#in-${title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-')})`,
  );
  const paragraphs = [
    '# The words of the language',
    'Generated from the verb tables by `npm run docs`. [Scripts](../scripts.md) has the syntax, and `vtc explain WORD` shows one word. The tests run each example, with a title line before it.',
    [...contents, '- [Macros](#macros)', '- [Features](#features)'].join('\n'),
    ...tables.flatMap(tableSection),
    '## Macros',
    'Entities define more as they start, such as `${s1_addr}`, `${s1_port}` and `${s1_sock}`.',
    table(
      'macro',
      Object.entries(BUILT_IN_MACROS).map(([name, { help }]) => [`\${${name}}`, help]),
    ),
    '## Features',
    table(
      'feature',
      Object.entries(FEATURES).map(([name, { value = '', help }]) => [
        `${name} ${value}`.trim(),
        help,
      ]),
    ),
  ];
  return `${paragraphs.join('\n\n')}\n`;
}
