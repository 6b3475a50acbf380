import { matchesStars } from '../../../base/glob.js';
import { LOG_TAG_NAMES, Tag } from '../../tables/log-tags.js';

export type TagProblem = 'unknown' | 'ambiguous' | 'syntax';

/** Case does not matter, and the start of a name will do if only one name starts so. */
export function findTag(name: string): Tag | TagProblem {
  if (name === '') return 'unknown';
  const wanted = name.toLowerCase();
  const candidates = LOG_TAG_NAMES.filter((each) => each.toLowerCase().startsWith(wanted));
  const exact = candidates.find((each) => each.length === wanted.length);
  if (exact) return Tag[exact];
  if (candidates.length === 1) return Tag[candidates[0]];
  return candidates.length === 0 ? 'unknown' : 'ambiguous';
}

/** A name, or a pattern with one `*`. */
export function findTags(glob: string): Tag[] | TagProblem {
  if (!glob.includes('*')) {
    const tag = findTag(glob);
    return typeof tag === 'string' ? tag : [tag];
  }
  if (glob.split('*').length > 2) return 'syntax';
  const names = LOG_TAG_NAMES.filter((each) =>
    matchesStars(glob.toLowerCase(), each.toLowerCase()),
  );
  return names.length > 0 ? names.map((name) => Tag[name]) : 'unknown';
}
