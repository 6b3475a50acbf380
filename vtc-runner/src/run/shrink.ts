/**
 * Removes items for as long as `stillFails` holds: halves first, then ever smaller runs, until no
 * single item can go or `maximumTries` are used. `stillFails` returns the items that took part,
 * which may be fewer than it was given.
 */
export async function shrink<Item>(
  items: readonly Item[],
  stillFails: (items: readonly Item[]) => Promise<readonly Item[] | undefined>,
  maximumTries: number,
): Promise<readonly Item[]> {
  let kept = items;
  let tries = 0;
  let size = kept.length;
  while (kept.length > 0 && tries < maximumTries) {
    const before = kept.length;
    for (let start = 0; start < kept.length && tries < maximumTries; tries++) {
      const fewer = await stillFails(kept.toSpliced(start, size));
      if (fewer) kept = fewer;
      else start += size;
    }
    if (size === 1 && kept.length === before) break;
    size = Math.ceil(Math.min(size, kept.length) / 2);
  }
  return kept;
}
