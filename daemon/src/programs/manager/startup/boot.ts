import { join } from 'node:path';
import type { Host } from '../../../base/host/index.js';
import { VERSION_LINE } from '../../../control/version-line.js';
import {
  type CliContact,
  contactFileOf,
  type WorkFolder,
  workFolderFor,
} from '../../../control/work-folder.js';
import { ManagerTelemetry } from '../../../facts/telemetry/manager-telemetry.js';
import type { VclOrigin } from '../../../language/index.js';
import { parseStoreSpecs, prepareStores } from '../../../services/storage/index.js';
import { enterJail } from '../basics/jail.js';
import { Journal } from '../basics/journal.js';
import { callMaster, offerCli } from '../cli/endpoints.js';
import { type CliService, CliSession } from '../cli/session.js';
import { parseListenFlags, type SocketDefinition } from '../sockets/definition.js';
import { compile } from '../vcl/loading.js';
import { announceReady } from './background.js';
import { openBootSockets } from './boot-sockets.js';
import { readBootVcls } from './boot-vcl.js';
import { addsSockets, readCommandFile, runCommandFile } from './command-file.js';
import { assembleDaemon, type Configuration, type Daemon } from './daemon.js';
import { absolute, claimPidFile, prepareSecret } from './files.js';
import type { CommandLine } from './flags.js';
import type { Lifetime } from './lifetime.js';
import { holdWorkFolder } from './own-folder.js';
import { formerParameter, parametersFromFlags } from './parameter-flags.js';
import { Shutdown } from './shutdown.js';

const PID_NAME = '_.pid';
const DEFAULT_CLI_ENDPOINT = '127.0.0.1:0';

function configure(host: Host, line: CommandLine): Configuration {
  const journal = new Journal(host);
  const stores = prepareStores(parseStoreSpecs(line.all('s')), host.files);
  const parameters = parametersFromFlags(line, stores, journal);
  const jailRequest = {
    specification: line.last('j'),
    user: line.last('u') ?? formerParameter(line, 'user'),
    group: line.last('g') ?? formerParameter(line, 'group'),
  };
  journal.usesSyslog = !line.has('d') && !line.has('C') && !parameters.values.debug.vtc_mode;
  return {
    host,
    journal,
    parameters,
    jail: enterJail(jailRequest, host.accounts, journal),
    stores,
    identity: line.last('i') || host.hostname,
  };
}

function listenSockets({ accounts }: Host, line: CommandLine): SocketDefinition[] {
  const former = formerParameter(line, 'listen_address');
  return parseListenFlags(
    former === undefined ? line.all('a') : [...line.all('a'), former],
    accounts,
  );
}

/** `-C`: needs no work folder and binds nothing, so it is safe beside a running daemon. */
export function compileOnly(host: Host, line: CommandLine): void {
  const {
    jail,
    stores,
    parameters: { values: parameters },
  } = configure(host, line);
  const named = listenSockets(host, line).map(({ name }) => name);
  const sockets = named.length > 0 ? named : ['a0'];
  for (const [, origin] of readBootVcls(host, line, parameters.vcl_path)) {
    const { vcl, warnings } = compile({ host, jail, parameters, stores }, origin, {
      labels: [],
      sockets,
    });
    host.processes.writeError(`${warnings}${vcl.code}\n`);
  }
}

/** Takes the work folder for this manager alone. */
function moveIn(
  configuration: Configuration,
  line: CommandLine,
  workFolder: WorkFolder,
  lifetime: Lifetime,
): Daemon {
  const { host, jail, identity, parameters } = configuration;
  const claim = (path: string, heldPath?: string): void => {
    const file = claimPidFile(host, path, heldPath);
    lifetime.atExit(() => file.remove());
  };
  const pidFlag = line.last('P');
  if (pidFlag !== undefined) claim(absolute(host, pidFlag));
  claim(join(workFolder.path, PID_NAME), join(workFolder.heldPath, PID_NAME));
  const telemetry = new ManagerTelemetry(host, {
    workDirectory: workFolder.path,
    heldDirectory: workFolder.heldPath,
    identity,
    readerGroupId: jail.readerGroupId,
  });
  lifetime.atExit(() => telemetry.close(parameters.values.debug.vsm_keep));
  return assembleDaemon(configuration, workFolder.heldPath, telemetry);
}

/** Returns what makes the CLI known, for when the daemon is ready. */
function openCli(
  cli: CliService,
  line: CommandLine,
  workFolder: WorkFolder,
  lifetime: Lifetime,
  onEndOfInput: () => void,
): () => void {
  const { host, journal } = cli;
  const { files } = host;
  const contactFile = contactFileOf(workFolder.heldPath);
  const draft = `${contactFile}.new`;
  for (const stale of [contactFile, draft]) files.remove(stale);
  const secret = prepareSecret(host, line.last('S'), workFolder);
  const secretFile = secret?.heldPath;
  if (secretFile === undefined) journal.write('Warning', 'CLI authentication disabled.');
  const endpoint = line.last('T') ?? DEFAULT_CLI_ENDPOINT;
  const addresses = endpoint === 'none' ? [] : offerCli(cli, endpoint, secretFile);
  return () => {
    const contact: CliContact = { version: 1, addresses, secretFile: secret?.path };
    files.write(draft, Buffer.from(JSON.stringify(contact)), { mode: 0o640 });
    files.rename(draft, contactFile);
    lifetime.atExit(() => files.remove(contactFile));
    const master = line.last('M');
    if (master !== undefined) callMaster(cli, master, secretFile);
    if (!line.has('d')) return;
    new CliSession(cli, host.processes.standardStreams(), {
      peer: 'debug',
      secretFile: undefined,
      onClose: onEndOfInput,
    });
  };
}

async function loadBootVcls(
  host: Host,
  { loader, vcls }: Daemon,
  origins: readonly [string, VclOrigin][],
): Promise<void> {
  for (const [name, origin] of origins) {
    const warnings = await loader.load(name, origin, 'auto');
    if (warnings) host.processes.writeError(`Warnings:\n${warnings}\n`);
    await vcls.use(name);
  }
}

/** From the flags to a daemon that is serving. Rejects with what stood in the way. */
export async function boot(host: Host, line: CommandLine, lifetime: Lifetime): Promise<void> {
  const configuration = configure(host, line);
  const { journal, parameters } = configuration;
  const definitions = listenSockets(host, line);
  const origins = readBootVcls(host, line, parameters.values.vcl_path);
  const commandFile = line.last('I');
  const commands = commandFile === undefined ? [] : readCommandFile(host, commandFile);
  const workFolder = holdWorkFolder(host, workFolderFor(host, line.last('n')), configuration.jail);
  const daemon = moveIn(configuration, line, workFolder, lifetime);
  const { changes, workers, casualties, sockets, vcls, supervisor, cli } = daemon;
  const { processes } = host;
  const shutdown = new Shutdown({ processes, journal, changes, workers, supervisor, lifetime });
  shutdown.beginOnSignals();
  const startsSoon = line.has('d') ? parameters.values.debug.vtc_mode : origins.length > 0;
  if (startsSoon) daemon.launcher.spawnAhead();
  const announceCli = openCli(cli, line, workFolder, lifetime, () =>
    shutdown.begin(() => casualties.exitCode),
  );
  await changes.run(async () => {
    await openBootSockets(host, sockets, definitions, !addsSockets(commands));
    await loadBootVcls(host, daemon, origins);
  });
  journal.write('Debug', `Version: ${VERSION_LINE}`);
  journal.write('Debug', `Platform: ${daemon.platform}`);
  if (commandFile !== undefined) await runCommandFile(host, cli.console, commands);
  await changes.run(async () => {
    if (!line.has('d') && vcls.active && supervisor.status === 'stopped') await supervisor.start();
  });
  announceCli();
  announceReady(host);
}
