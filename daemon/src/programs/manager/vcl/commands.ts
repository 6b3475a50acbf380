import { asBytes, type Bytes } from '../../../base/bytes.js';
import { globMatcher } from '../../../base/glob.js';
import { badArgument, cannotDo, type CliRequest, formatJson } from '../../../facts/cli/index.js';
import type { VclOrigin } from '../../../language/index.js';
import type { ManagerCommand } from '../basics/manager-command.js';
import type { Workers } from '../workers/workers.js';
import type { VclCatalog, VclEntry } from './catalog.js';
import { formatDependencies, formatSymbols, formatVclRows, listVcls } from './listing.js';
import { parseVclState, type VclLoader } from './loading.js';

interface VclParts {
  readonly vcls: VclCatalog;
  readonly loader: VclLoader;
  readonly workers: Workers;
}

function loading(originOf: (word: Bytes) => VclOrigin): ManagerCommand<VclParts>['run'] {
  return async ({ loader, workers }, { arguments: [name = '', word, state] }) => {
    const warnings = await loader.load(name, originOf(word), parseVclState(state));
    return workers.current ? warnings : `${warnings}VCL compiled.\n`;
  };
}

function matching(catalog: VclCatalog, pattern: string): VclEntry[] {
  const fits = globMatcher(pattern);
  const found = catalog.all.filter((entry) => fits(entry.name));
  if (found.length === 0) throw badArgument(`No VCL name matches ${pattern}\n`);
  return found;
}

function show({ vcls }: VclParts, request: CliRequest): string {
  const isVerbose = request.arguments[0] === '-v';
  const [name, extra] = request.arguments.slice(isVerbose ? 1 : 0);
  if (extra !== undefined) throw badArgument(`Too many parameters: '${extra}'`);
  const entry = name === undefined ? vcls.active : vcls.find(name);
  if (!entry)
    throw name === undefined ? cannotDo('No active VCL') : badArgument(`No VCL named '${name}'`);
  const { sources } = (entry.kind === 'label' ? entry.target : entry).compiled;
  if (!isVerbose) return sources[0]?.text ?? '';
  return sources
    .map(
      (source, index) =>
        `// VCL.SHOW ${index} ${source.text.length} ${source.name}\n${source.text}\n`,
    )
    .join('');
}

export const VCL_COMMANDS: readonly ManagerCommand<VclParts>[] = [
  {
    syntax: 'vcl.load <configname> <filename> [auto|cold|warm]',
    help: 'Compile a file and load it under a name. A relative file is looked for on vcl_path.',
    arguments: [2, 3],
    run: loading((name) => ({ name })),
  },
  {
    syntax: 'vcl.inline <configname> <quoted_VCLstring> [auto|cold|warm]',
    help: 'Compile the text, which may be a here-document, and load it under a name.',
    arguments: [2, 3],
    run: loading((text) => ({ name: asBytes('<vcl.inline>'), text })),
  },
  {
    syntax: 'vcl.use <configname|label>',
    help: 'Send new requests to this VCL. Those under way finish on theirs.',
    arguments: [1, 1],
    async run({ vcls }, { arguments: [name = ''] }) {
      await vcls.use(name);
      return `VCL '${name}' now active`;
    },
  },
  {
    syntax: 'vcl.label <label> <configname>',
    help: 'Point a label at a VCL, so that other VCL can switch to it with return (vcl(label)).',
    arguments: [2, 2],
    async run({ vcls }, { arguments: [label = '', name = ''] }) {
      await vcls.label(label, name);
      return '';
    },
  },
  {
    syntax: 'vcl.state <configname> auto|cold|warm',
    help: 'Keep a VCL warm or cold, or let it cool vcl_cooldown after its last use. A cold VCL runs no probes.',
    arguments: [2, 2],
    async run({ vcls }, { arguments: [name = '', state] }) {
      await vcls.setState(name, parseVclState(state));
      return '';
    },
  },
  {
    syntax: 'vcl.discard <name_pattern>...',
    help: 'Unload the VCLs and labels that match, all or none. Each goes once its last request ends.',
    arguments: [1, Infinity],
    async run({ vcls }, { arguments: patterns }) {
      await vcls.discard([...new Set(patterns.flatMap((pattern) => matching(vcls, pattern)))]);
      return '';
    },
  },
  {
    syntax: 'vcl.list [-j]',
    help: 'List the VCLs and labels: status, state, temperature, tasks in progress and name.',
    arguments: [0, 0],
    isReadOnly: true,
    run: async ({ vcls, workers }) => formatVclRows(await listVcls(vcls, workers)),
    runJson: async ({ vcls, workers }, request) =>
      formatJson(request, await listVcls(vcls, workers)),
  },
  {
    syntax: 'vcl.deps [-j]',
    help: 'List each VCL and label beside what it depends on.',
    arguments: [0, 0],
    isReadOnly: true,
    run: ({ vcls }) => formatDependencies(vcls),
    runJson({ vcls }, request) {
      const rows = vcls.all.map((entry) => ({
        name: entry.name,
        deps: vcls.dependenciesOf(entry).map((other) => other.name),
      }));
      return formatJson(request, rows, 1);
    },
  },
  {
    syntax: 'vcl.show [-v] [<configname>]',
    help: 'Print the source of a VCL, or of the active one. -v adds its includes and the built-in VCL.',
    arguments: [0, 2],
    isReadOnly: true,
    run: show,
  },
  {
    syntax: 'vcl.symtab',
    help: 'Show the labels and modules that each VCL uses, and what uses it.',
    arguments: [0, 0],
    isReadOnly: true,
    isDebug: true,
    run: ({ vcls }) => formatSymbols(vcls),
  },
];
