import type { Bytes } from '../../base/bytes.js';
import type { Host, Listener } from '../../base/host/index.js';
import { debugCommands } from '../../control/debug-commands.js';
import type { Order, WorkerReport, WorkerSettings } from '../../control/protocol.js';
import {
  type CliCommand,
  CliError,
  type CliResponse,
  CliStatus,
  describeCommand,
  quoteWord,
  respond,
  runCommand,
  UNKNOWN_REQUEST,
} from '../../facts/cli/index.js';
import { copyParametersFromJson } from '../../facts/tables/parameters.js';
import { Tag } from '../../facts/telemetry/writer.js';
import { backendCommands } from '../../services/backend/index.js';
import { cacheCommands } from '../../services/cache/index.js';
import type { SocketState, SocketStates } from '../../transaction/listen-socket.js';
import { Acceptor } from '../../transports/acceptor.js';
import { MODULES } from '../../vocabulary/vmods/registry.js';
import { watchClock } from './clock-watch.js';
import { createServices, type Failures, type WorkerServices } from './services.js';
import { VclRegistry } from './vcl-registry.js';

/** The command of Varnish that an order stands for in the log, if there is one. */
function commandLineOf(order: Order): string | undefined {
  switch (order.kind) {
    case 'command':
      return order.words.map(quoteWord).join(' ');
    case 'loadVcl':
      return `vcl.load ${order.name} ${order.vcl.sources[0]?.name} ${order.isWarm ? 'warm' : 'cold'}`;
    case 'labelVcl':
      return `vcl.label ${order.label} ${order.name}`;
    case 'heatVcl':
      return `vcl.state ${order.name} ${order.isWarm ? 'warm' : 'cold'}`;
    case 'useVcl':
      return `vcl.use ${order.name}`;
    case 'discardVcl':
      return `vcl.discard ${order.name}`;
    case 'start':
      return 'start';
    default:
      return undefined;
  }
}

/** Builds the worker, and carries out the manager's orders on it. */
export class Controller {
  private readonly services: WorkerServices;
  private readonly vcls: VclRegistry;
  private readonly acceptor: Acceptor;
  private readonly commands: readonly CliCommand[];
  private socketStates = new Map<string, SocketState>();

  constructor(
    private readonly host: Host,
    settings: WorkerSettings,
    failures: Failures,
  ) {
    const sockets: SocketStates = { stateOf: (name) => this.socketStates.get(name) ?? 'closed' };
    this.services = createServices(host, settings, sockets, failures);
    this.vcls = new VclRegistry(this.services, MODULES);
    this.acceptor = new Acceptor(this.services, this.vcls);
    this.commands = [
      ...cacheCommands(this.services.cache),
      ...backendCommands(this.services.backends, () => this.vcls.active.name),
      ...debugCommands(this.services),
    ];
    if (settings.runAs) {
      // Whatever is loaded on first use may be out of reach afterwards.
      host.pcre2();
      host.accounts.become(settings.runAs.userId, settings.runAs.groupId);
    }
  }

  async obey(order: Order, listener: Listener | undefined): Promise<CliResponse> {
    const { log } = this.services;
    const line = commandLineOf(order);
    if (line) log.text(Tag.CLI, `Rd ${line}`);
    const response = await respond(async () => (await this.carryOut(order, listener)) ?? '');
    const { status, text } = response;
    if (line) log.text(Tag.CLI, `Wr ${status} ${text.length} ${text}`);
    return response;
  }

  private async carryOut(order: Order, listener: Listener | undefined): Promise<string | void> {
    const { services, vcls, acceptor } = this;
    switch (order.kind) {
      case 'setParameters':
        copyParametersFromJson(services.parameters, order.parametersJson);
        services.log.configure(services.parameters);
        return services.threads.followParameters();
      case 'loadVcl':
        await vcls.load(order.name, order.vcl, order.isWarm);
        return `Loaded "${order.vcl.sources[0]?.name}" as "${order.name}"`;
      case 'labelVcl':
        return vcls.label(order.label, order.name);
      case 'heatVcl':
        return vcls.heat(order.name, order.isWarm);
      case 'useVcl':
        return vcls.use(order.name);
      case 'discardVcl':
        return vcls.discard(order.name);
      case 'offerSocket':
        return acceptor.takeOffer(order.offer, listener);
      case 'acceptOffers':
        return acceptor.acceptOffers(order.nonces);
      case 'withdrawOffers':
        return acceptor.withdrawOffers();
      case 'closeSockets':
        if (order.retirement) services.workload.expectRetirement(order.retirement);
        // A daemon that shuts down refuses nothing that has reached it.
        if (order.retirement === 'shutDown') return acceptor.stopListening(order.bindingIds);
        return acceptor.close(order.bindingIds);
      case 'setSocketStates':
        this.socketStates = new Map(order.states);
        return;
      case 'start':
        this.host.processes.writeOutput('Child starts\n');
        return watchClock(services);
      case 'retire':
        acceptor.releaseDescriptors();
        return services.workload.retire(order.retirement, () => this.host.processes.exit(0));
      case 'report':
        return JSON.stringify(this.report());
      case 'command':
        return this.runCommand(order.words);
      default:
        throw new CliError(CliStatus.unknown, `The worker does not know the order ${order.kind}`);
    }
  }

  private report(): WorkerReport {
    const directors = [...this.services.backends.sets].flatMap((set) => set.directors);
    return {
      forcedHealth: directors
        .filter(({ adminHealth }) => adminHealth !== 'auto')
        .map(({ set, name, adminHealth }) => [`${set.vclName}.${name}`, adminHealth]),
      vcls: this.vcls.report(),
      connections: this.acceptor.countConnections(),
      commands: this.commands.map(describeCommand),
    };
  }

  private runCommand(words: readonly Bytes[]): string | Promise<string> {
    const now = this.host.clock.now();
    if (words[0] === 'ping') return `PONG ${Math.floor(now)} 1.0`;
    const command = this.commands.find(({ name }) => name === words[0]);
    if (!command) throw new CliError(CliStatus.unknown, UNKNOWN_REQUEST);
    return runCommand(command, words, now);
  }
}
