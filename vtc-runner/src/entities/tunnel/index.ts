import {
  block,
  verb,
  type Actor,
  type Context,
  type Entity,
  type Script,
  type Word,
} from '../../engine/index.js';
import { applyInTurn, Background, waitOption } from '../background.js';
import { defaultDestination, type WrittenAddress } from '../sockets/address.js';
import { connect, type Link } from '../sockets/link.js';
import { ListenPoint } from '../sockets/listen-point.js';
import { Passage, tunnelVerbs } from './passage.js';

class Tunnel implements Entity {
  readonly kind = 'tunnel';
  readonly background: Background;
  commands: Word | undefined;
  destination: WrittenAddress | undefined;
  readonly listenPoint: ListenPoint;
  private readonly actor: Actor;

  constructor(
    private readonly script: Script,
    readonly name: string,
  ) {
    this.actor = script.actor(this.kind, name);
    this.background = new Background(this.actor);
    this.listenPoint = new ListenPoint(script, this.actor);
  }

  start(isPaused: boolean): void {
    const { script, actor, name } = this;
    const acceptor = this.listenPoint.open();
    this.background.start(async () => {
      const source = await acceptor.accept(actor);
      let destination: Link | undefined;
      try {
        destination = await connect(
          script,
          actor,
          this.destination ?? defaultDestination(script, name),
        );
        await this.steer(new Passage(source, destination, isPaused));
      } finally {
        source.close();
        destination?.close();
      }
    });
  }

  finish(top: Actor): Promise<void> {
    return this.background.stop(top);
  }

  dispose(): void {
    this.listenPoint.close();
  }

  private async steer(passage: Passage): Promise<void> {
    const { script, actor, commands } = this;
    const runCommands = async (): Promise<void> => {
      if (commands) await actor.run(commands, tunnelVerbs, { script, actor, passage });
      passage.setPaused(false);
    };
    await Promise.all([runCommands(), passage.run(actor)]);
  }
}

export const tunnel = verb<Context, Tunnel>({
  name: 'tunnel',
  entityLetter: 't',
  values: ['NAME'],
  help: 'Passes one connection on unchanged, and can hold its bytes back. Starting it defines `${NAME_addr}`, `${NAME_port}` and `${NAME_sock}`.',
  example: `server s1 {
    rxreq
    txresp
} -start

tunnel t1 -connect \${s1_sock} {
    send 5
    delay 0.01
    resume
} -start+pause

client c1 -connect \${t1_sock} {
    txreq
    rxresp
} -run`,
  operand: {
    values: [block('COMMANDS', () => tunnelVerbs)],
    help: 'What to do once both ends are connected.',
    apply: (target, commands) => (target.commands = commands),
  },
  options: {
    '-listen': {
      values: ['ADDRESS'],
      help: 'Where to listen. By default a free port on loopback.',
      apply: (target, address) => target.listenPoint.moveTo(address),
    },
    '-connect': {
      values: ['ADDRESS'],
      help: 'The destination. By default `varnish v1`.',
      apply: (target, address) => (target.destination = address),
    },
    '-start': { help: 'Starts it in the background.', apply: (target) => target.start(false) },
    '-start+pause': { help: 'Starts it paused.', apply: (target) => target.start(true) },
    '-wait': waitOption,
  },
  run({ script, actor }, call) {
    const [name] = call.values;
    const target = script.entity(Tunnel, name, () => new Tunnel(script, name.text));
    return applyInTurn(call, target, actor);
  },
});
