import type { Director } from '../../../services/backend/index.js';
import { identOf, type ShardMember } from './shard-ring.js';

/** What a task has asked of a shard director since it was last reconfigured. */
export type ShardChange =
  | { readonly kind: 'clear' }
  | { readonly kind: 'add'; readonly member: ShardMember }
  | { readonly kind: 'remove'; readonly director?: Director; readonly ident?: string };

/** A member that is added takes the first place that a removal has left. */
export function applyChanges(
  members: readonly ShardMember[],
  changes: readonly ShardChange[],
  onDuplicate: (existing: ShardMember) => void,
): ShardMember[] {
  let places: (ShardMember | undefined)[] = [...members];
  for (const change of changes) {
    if (change.kind === 'clear') {
      places = [];
    } else if (change.kind === 'remove') {
      const { director, ident } = change;
      const isMeant = (member: ShardMember): boolean =>
        ident === undefined ? member.director === director : identOf(member) === ident;
      places = places.map((member) => (member && isMeant(member) ? undefined : member));
    } else {
      const existing = places.find(
        (member) => member && identOf(member) === identOf(change.member),
      );
      const hole = places.indexOf(undefined);
      if (existing) onDuplicate(existing);
      else places[hole < 0 ? places.length : hole] = change.member;
    }
  }
  return places.filter((member) => member !== undefined);
}
