// A tunnel's pair of connections, and the verbs that steer it.
import {
  ExpectationFailure,
  ScriptError,
  verb,
  type Actor,
  type Context,
  type Verb,
  type VerbTable,
} from '../../engine/index.js';
import type { Link } from '../sockets/link.js';
import { Lane } from './lane.js';

type Direction = 'send' | 'recv';

export class Passage {
  readonly lanes: Readonly<Record<Direction, Lane>>;

  constructor(
    source: Link,
    destination: Link,
    public isPaused: boolean,
  ) {
    this.lanes = {
      send: new Lane(source, destination, isPaused),
      recv: new Lane(destination, source, isPaused),
    };
  }

  /** Until one end closes. */
  async run(actor: Actor): Promise<void> {
    const lanes = Object.values(this.lanes);
    const closeAll = (): void => lanes.forEach((lane) => lane.close());
    await Promise.all(lanes.map((lane) => lane.run(actor).finally(closeAll)));
  }

  setPaused(isPaused: boolean): void {
    this.isPaused = isPaused;
    for (const lane of Object.values(this.lanes)) lane.allow(isPaused ? 0 : Infinity);
  }

  require(state: 'paused' | 'running'): void {
    if (!this.lanes.send.isOpen) throw new ExpectationFailure('One end has closed the tunnel');
    if (this.isPaused !== (state === 'paused')) throw new ScriptError(`The tunnel is not ${state}`);
  }
}

export interface TunnelContext extends Context {
  readonly passage: Passage;
}

const pause = verb<TunnelContext>({
  name: 'pause',
  help: 'Waits for bytes that are being passed on, and then holds back all others.',
  async run({ passage, actor }) {
    passage.require('running');
    passage.setPaused(true);
    for (const lane of Object.values(passage.lanes))
      await lane.comesToRest(actor, 'a quiet moment');
  },
});

const resume = verb<TunnelContext>({
  name: 'resume',
  help: 'Lets bytes through again. The end of the commands does so too.',
  run({ passage }) {
    passage.require('paused');
    passage.setPaused(false);
  },
});

function transfer(name: Direction, route: string): Verb<TunnelContext> {
  return verb<TunnelContext>({
    name,
    values: ['BYTES'],
    help: `While paused, waits for this many bytes and passes them on ${route}.`,
    async run({ passage, actor }, { values: [count] }) {
      const lane = passage.lanes[name];
      const what = `${count.integer()} bytes ${route}`;
      passage.require('paused');
      lane.allow(count.integer());
      if (await lane.comesToRest(actor, what)) return;
      throw new ExpectationFailure(`One end closed the tunnel before ${what}`);
    },
  });
}

export const tunnelVerbs: VerbTable<TunnelContext> = {
  title: 'a tunnel',
  verbs: [
    pause,
    resume,
    transfer('send', 'from the source to the destination'),
    transfer('recv', 'from the destination to the source'),
  ],
};
