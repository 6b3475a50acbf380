import {
  PROTECTED_HEADERS,
  type Variable,
  VARIABLES,
} from '../../daemon/src/vocabulary/variables/index.js';
import { describeMask } from '../../daemon/src/facts/tables/vcl-subroutines.js';

function row(variable: Variable): string {
  const { name, type, readable, writable, unsettable, help, onlySyntax, writableOnlyIn40 } =
    variable;
  const notes = [
    help,
    onlySyntax && `VCL ${(onlySyntax / 10).toFixed(1)} only.`,
    writableOnlyIn40 && 'Only VCL 4.0 can set it.',
  ];
  const cells = [
    `\`${name}${type === 'HEADER' ? '.*' : ''}\``,
    type,
    describeMask(readable),
    ...[writable, unsettable].map((mask) =>
      mask && mask === readable ? 'same' : describeMask(mask),
    ),
    notes.filter(Boolean).join(' '),
  ];
  return `| ${cells.join(' | ')} |\n`;
}

export function render(): string {
  const familyOf = ({ name }: Variable): string => name.split('.')[0];
  const sections = [...new Set(VARIABLES.map(familyOf))].map((family) => {
    const rows = VARIABLES.filter((variable) => familyOf(variable) === family)
      .sort((a, b) => (a.name < b.name ? -1 : 1))
      .map(row);
    return `## ${family}\n\n| variable | type | read | set | unset | meaning |\n|---|---|---|---|---|---|\n${rows.join('')}`;
  });
  const protectedNames = PROTECTED_HEADERS.map((name) => `\`${name}\``).join(' and ');
  return [
    '# VCL variables\n',
    'Subroutines are named without `vcl_`. _client_ is `recv`, `pipe`, `pass`, `hash`, `purge`, `miss`,\n' +
      '`hit`, `deliver` and `synth`; _backend_ is every `backend_*`; _same_ is where it can be read.\n' +
      `The headers ${protectedNames} can only be read.\n`,
    ...sections,
    '## storage\n\n`storage.NAME` is a store. Every STEVEDORE has `.free_space` and `.used_space` (BYTES) and `.happy` (BOOL).\n',
    '## socket\n\n`socket.NAME` is a listen socket, for `std.socketstatus`.\n',
  ].join('\n');
}
