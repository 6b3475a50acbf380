import type { ActorState } from '../../../reports/src/results.js';
import { readableMessage } from '../language/errors.js';
import type { Places } from '../language/places.js';
import type { RunningActor } from './actor.js';
import type { Entity } from './context.js';

const MAXIMUM_STATES = 50;

/** What everybody but the actor that failed is doing: the heart of a timeout's report. */
export function actorStates(
  actors: readonly RunningActor[],
  entities: readonly Entity[],
  places: Places,
  failed: RunningActor | undefined,
): ActorState[] {
  const states = new Map<string, ActorState>();
  for (const actor of actors) {
    const isFinishedPart = !actor.isBusy && actor.path !== actor.name;
    // An entity that is started again has several actors, and the busy one speaks for it.
    const isOutdated = !actor.isBusy && states.get(actor.path)?.line !== undefined;
    if ((actor.hasActed || actor.isBusy) && !isFinishedPart && !isOutdated) {
      states.set(actor.path, stateOf(actor, places));
    }
  }
  for (const entity of entities) {
    const state = entity.state?.();
    if (state !== undefined) states.set(entity.name, { actor: entity.name, state });
  }
  if (failed) states.delete(failed.path);
  return [...states.values()].slice(0, MAXIMUM_STATES).map((each) => ({
    ...each,
    actor: readableMessage(each.actor),
    state: readableMessage(each.state),
  }));
}

function stateOf(actor: RunningActor, places: Places): ActorState {
  if (!actor.isBusy) return { actor: actor.path, state: 'has finished its script' };
  const { waitingFor, span } = actor;
  return {
    actor: actor.path,
    state: waitingFor.length > 0 ? `is waiting for ${waitingFor.join(' and ')}` : 'is running',
    file: span?.source.path,
    line: span && places.line(span),
  };
}
