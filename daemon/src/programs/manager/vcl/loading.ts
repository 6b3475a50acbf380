import { type Host, isUnixPath } from '../../../base/host/index.js';
import { badArgument, cannotDo } from '../../../facts/cli/index.js';
import type { Parameters } from '../../../facts/tables/parameters.js';
import { compileVcl } from '../../../language/compile.js';
import type { CompiledVcl, CompileOptions, VclOrigin } from '../../../language/index.js';
import type { StoreSpec } from '../../../services/storage/index.js';
import { MODULES } from '../../../vocabulary/vmods/registry.js';
import type { Jail } from '../basics/jail.js';
import type { SocketTable } from '../sockets/table.js';
import type { VclCatalog, VclState } from './catalog.js';

/** What every compilation of one daemon has in common. */
export interface CompilerSettings {
  readonly host: Host;
  readonly jail: Jail;
  readonly parameters: Parameters;
  readonly stores: readonly StoreSpec[];
}

const SEE_LIMITS = '(See max_vcl and max_vcl_handling parameters)';

export function parseVclState(word = 'auto'): VclState {
  if (word === 'auto' || word === 'cold' || word === 'warm') return word;
  throw badArgument('State must be one of auto, cold or warm.');
}

/** Compiles as the jail's user, so that VCL can read no file that this user cannot. */
export function compile(
  { host, jail, parameters, stores }: CompilerSettings,
  origin: VclOrigin,
  names: Pick<CompileOptions, 'labels' | 'sockets'>,
): { vcl: CompiledVcl; warnings: string } {
  const options = {
    host,
    parameters,
    modules: MODULES,
    stores: stores.map(({ name }) => name),
    ...names,
  };
  const result = jail.runUnprivileged(() => compileVcl(origin, options));
  const messages = result.messages && `Message from VCC-compiler:\n${result.messages}`;
  if (result.ok) return { vcl: result.vcl, warnings: messages };
  throw badArgument(
    `${messages}Running VCC-compiler failed, exited with 2\nVCL compilation failed`,
  );
}

/** VCL 4.0 promises that every client has an IP address. */
function checkSyntax(sockets: SocketTable, { syntax }: CompiledVcl): void {
  const unixSocket = sockets.all.find(({ definition }) => isUnixPath(definition.endpoint));
  if (syntax >= 41 || !unixSocket) return;
  throw badArgument(
    'Compiled VCL version (4.0) not supported.\n' +
      `The Unix socket ${unixSocket.definition.name} needs VCL 4.1.\nVCL compilation failed`,
  );
}

/** Takes a VCL from its source into the catalog. */
export class VclLoader {
  constructor(
    private readonly settings: CompilerSettings,
    private readonly vcls: VclCatalog,
    private readonly sockets: SocketTable,
  ) {}

  /** Returns the warnings. Throws `CliError`, and then nothing has changed. */
  async load(name: string, origin: VclOrigin, state: VclState): Promise<string> {
    const { settings, vcls, sockets } = this;
    const { max_vcl, max_vcl_handling } = settings.parameters;
    vcls.checkNewName(name);
    const loaded = vcls.all.filter((entry) => entry.kind === 'program').length;
    if (loaded >= max_vcl && max_vcl_handling === 2) {
      throw cannotDo(`Too many (${loaded}) VCLs already loaded\n${SEE_LIMITS}`);
    }
    const labels = vcls.all.filter((entry) => entry.kind === 'label').map((label) => label.name);
    const { vcl, warnings } = compile(settings, origin, { labels, sockets: sockets.names });
    checkSyntax(sockets, vcl);
    await vcls.add(name, vcl, state);
    if (loaded < max_vcl || max_vcl_handling === 0) return warnings;
    return `${warnings}${loaded + 1} VCLs loaded\nRemember to vcl.discard the old/unused VCLs.\n${SEE_LIMITS}\n`;
  }
}
