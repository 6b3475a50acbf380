import { expect } from 'chai';
import { Campaign } from '../engine/campaign.js';
import { loadTarget, TARGET_NAMES } from '../targets/index.js';

const COUNTS = { vtc: 200, vcl: 300, importers: 200, 'daemon-http1': 150, 'daemon-http2': 150 };

async function fuzz(target, count, seed = 1) {
  const findings = [];
  const tally = await new Campaign(target, {
    seed,
    shouldStop: ({ inputs }) => inputs >= count,
    onFinding: (finding) => findings.push(finding),
  }).run();
  return { ...tally, findings };
}

describe('fuzzing', () => {
  for (const name of TARGET_NAMES) {
    const count = COUNTS[name] ?? 1500;
    it(`finds nothing in ${name} with ${count} inputs, of which some are accepted and some not`, async () => {
      const { findings, accepted } = await fuzz(await loadTarget(name), count);
      expect(findings.map(({ message }) => message)).to.deep.equal([]);
      expect(accepted).to.be.within(count / 50, count - count / 50);
    });
  }

  const brittle = {
    seeds: ['size 5'],
    words: ['x'],
    run(input) {
      if (/^size \d{10}/.test(input)) throw new RangeError('too large');
      return true;
    },
  };

  it('reports a fault once, with an input that shows it', async () => {
    const { findings } = await fuzz(brittle, 500);
    expect(findings).to.have.length(1);
    expect(findings[0].message).to.contain('RangeError: too large');
    expect(() => brittle.run(findings[0].input)).to.throw(RangeError);
  });

  it('tries the same inputs for the same seed', async () => {
    const inputsOf = async (seed) => {
      const inputs = [];
      await fuzz({ ...brittle, run: (input) => inputs.push(input) > 0 }, 50, seed);
      return inputs;
    };
    expect(await inputsOf(7)).to.deep.equal(await inputsOf(7));
    expect(await inputsOf(7)).to.not.deep.equal(await inputsOf(8));
  });
});
