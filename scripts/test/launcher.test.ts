import { spawnSync } from 'node:child_process';
import { copyFileSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { expect } from 'chai';

/** Prints whether V8 was offered a cache, and took it. */
const SPY = `const vm = require('node:vm');
vm.Script = class extends vm.Script {
  constructor(source, options) {
    super(source, options);
    console.log(!options.cachedData ? 'compiled' : this.cachedDataRejected ? 'rejected' : 'cached');
  }
};`;

describe('the code cache', () => {
  let folder: string;

  const writeBundle = (word: string) =>
    writeFileSync(`${folder}/a.bundle.js`, `//hash\n(function () { console.log('${word}'); })`);

  function run({ first = '', node = process.execPath, env = {} } = {}) {
    const program = `${SPY} ${first}; require(${JSON.stringify(`${folder}/a.cjs`)})`;
    return spawnSync(node, ['-e', program], { env, encoding: 'utf8' }).stdout;
  }

  beforeEach(() => {
    folder = mkdtempSync(`${tmpdir()}/vtc-test-`);
    copyFileSync('scripts/launcher.cjs', `${folder}/a.cjs`);
    writeBundle('one');
    run({ env: { VTC_WRITE_CODE_CACHE: '1' } });
  });
  afterEach(() => rmSync(folder, { recursive: true }));

  it('is used by the Node.js that made it', () => {
    expect(run()).to.equal('cached\none\n');
  });

  for (const [what, first] of Object.entries({
    version: `Object.defineProperty(process.versions, 'node', { value: '20.0.0' })`,
    architecture: `Object.defineProperty(process, 'arch', { value: 'mips' })`,
    build: `process.execPath = '/bin/sh'`,
  })) {
    it(`is not used by another ${what}`, () => {
      expect(run({ first })).to.equal('compiled\none\n');
    });
  }

  it('is not used for another source of the same length', () => {
    writeBundle('two');
    expect(run()).to.equal('compiled\ntwo\n');
  });

  it('is not used if it is damaged, cut short or empty', () => {
    const whole = readFileSync(`${folder}/a.hash.cache`);
    const damaged = Buffer.from(whole);
    damaged[whole.length >> 1] ^= 1;
    for (const cache of [damaged, whole.subarray(0, -16), '']) {
      writeFileSync(`${folder}/a.hash.cache`, cache);
      expect(run()).to.equal('compiled\none\n');
    }
  });
});
