/**
 * An object's life. One that expires, or is not kept, leaves the index in the state that it has,
 * and stays good for those who hold it. One that is `invalidated` must not be revalidated.
 */
export type ObjectState = 'placeholder' | 'streaming' | 'complete' | 'invalidated' | 'failed';

/** `invalidate` is a purge, a ban, an eviction or a replacement. The rest come from its fetch. */
export type ObjectEvent = 'publish' | 'finish' | 'invalidate' | 'fail';

const TRANSITIONS: Record<ObjectState, Partial<Record<ObjectEvent, ObjectState>>> = {
  placeholder: { publish: 'streaming', fail: 'failed' },
  streaming: { finish: 'complete', invalidate: 'invalidated', fail: 'failed' },
  // A fetch that meets an internal error fails its object, however far it had got.
  complete: { invalidate: 'invalidated', fail: 'failed' },
  invalidated: { finish: 'invalidated', invalidate: 'invalidated', fail: 'failed' },
  failed: { invalidate: 'failed', fail: 'failed' },
};

export function stateAfter(state: ObjectState, event: ObjectEvent): ObjectState {
  const next = TRANSITIONS[state][event];
  if (!next) throw new Error(`An object in the state ${state} cannot ${event}`);
  return next;
}
