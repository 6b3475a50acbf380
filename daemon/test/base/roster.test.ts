import { expect } from 'chai';
import { Roster } from '../../src/base/roster.js';

describe('Roster', () => {
  function rosterOf(...members: string[]) {
    const roster = new Roster<string>();
    return { roster, entries: members.map((member) => roster.add(member)) };
  }

  it('keeps its order as the first, a middle and the last member leave', () => {
    const { roster, entries } = rosterOf('a', 'b', 'c', 'd', 'e');
    for (const index of [0, 2, 4, 2]) roster.remove(entries[index]);
    roster.add('f');
    expect([...roster]).to.deep.equal(['b', 'd', 'f']);
    expect(roster.size).to.equal(3);
  });

  it('passes over a member that leaves before its turn', () => {
    const { roster, entries } = rosterOf('a', 'b', 'c');
    const seen: string[] = [];
    for (const member of roster) {
      seen.push(member);
      for (const entry of entries.slice(0, 2)) roster.remove(entry);
    }
    expect(seen).to.deep.equal(['a', 'c']);
  });

  it('leaves nothing reachable from the entry of a member that has left', () => {
    const { roster, entries } = rosterOf('a', 'b', 'c');
    roster.remove(entries[1]);
    expect(Object.values(entries[1]).filter(Boolean)).to.deep.equal([]);
  });
});
