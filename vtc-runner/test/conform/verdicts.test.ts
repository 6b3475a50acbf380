import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { matchesGlob } from '../../../daemon/src/index.js';

const rowsOf = (page) =>
  readFileSync(`docs/${page}.md`, 'utf8')
    .split('\n')
    .map((line) => line.split('|').map((cell) => cell.trim()));

describe('the published matrix', () => {
  it('has a verdict for each MUST that a peer fails', () => {
    const verdicts = rowsOf('conform-verdicts').filter(([, checks]) => checks?.startsWith('`'));
    const failures = rowsOf('conform-results').flatMap(([, check, , , , ...cells]) =>
      ['V', 'N', 'H'].filter((_, index) => cells[index] === 'FAIL').map((peer) => [check, peer]),
    );
    const hasVerdict = ([check, peer]) =>
      verdicts.some(
        ([, checks, peers]) =>
          peers.includes(peer) &&
          checks.match(/[^`, ]+/g).some((glob) => matchesGlob(glob, check, { pathname: true })),
      );
    expect(failures).to.have.length.above(100);
    expect(failures.filter((each) => !hasVerdict(each))).to.deep.equal([]);
  });
});
