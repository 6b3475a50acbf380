import { describeOptions } from '../../daemon/src/programs/tools/common/tool.js';
import { vtchist } from '../../daemon/src/programs/tools/hist/vtchist.js';
import { vtclog } from '../../daemon/src/programs/tools/log/vtclog.js';
import { vtcncsa } from '../../daemon/src/programs/tools/ncsa/vtcncsa.js';
import { KEY_BINDINGS } from '../../daemon/src/programs/tools/stat/live-view.js';
import { vtcstat } from '../../daemon/src/programs/tools/stat/vtcstat.js';
import { vtctop } from '../../daemon/src/programs/tools/top/vtctop.js';

function table(heading: string, rows: readonly (readonly [string, string])[]): string {
  const cell = (text: string): string => text.replaceAll('|', '\\|');
  return `| ${heading} | meaning |\n|---|---|\n${rows.map(([form, help]) => `| \`${cell(form)}\` | ${cell(help)} |\n`).join('')}`;
}

export function render(): string {
  return [
    '# Options of the log and counter tools\n',
    '[The log and the counters](../telemetry.md) shows them in use. Each also takes `--optstring`, which prints its options for `getopt`.\n',
    ...[vtclog, vtcncsa, vtctop, vtchist, vtcstat].map(
      (tool) => `## ${tool.name}\n\n${tool.summary}\n\n${table('option', describeOptions(tool))}`,
    ),
    `On its live screen:\n\n${table(
      'key',
      KEY_BINDINGS.map(({ label, help }) => [label, help]),
    )}`,
  ].join('\n');
}
