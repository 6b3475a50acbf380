import { FLAGS } from '../../daemon/src/programs/manager/startup/flags.js';

export function render(): string {
  const flags = Object.entries(FLAGS).map(
    ([letter, { argument, help }]) =>
      `- \`-${letter}${argument ? ` ${argument}` : ''}\`\n\n  ${help}\n`,
  );
  return ['# Flags of vtcd\n', ...flags].join('\n');
}
