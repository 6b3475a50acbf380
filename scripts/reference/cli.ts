import { commandReference } from '../../daemon/src/programs/manager/cli/command-table.js';

export function render(): string {
  const commands = commandReference().map(
    ({ syntax, help }) => `- \`${syntax}\`\n\n  ${help.replaceAll('<', '\\<')}\n`,
  );
  return [
    '# CLI commands\n',
    'Send them with `vtcadm`. [Operating the daemon](../operating.md) has the syntax and the status codes.\n',
    ...commands,
  ].join('\n');
}
