import { readFileSync } from 'node:fs';
import { execFileSync } from 'node:child_process';
import { expect } from 'chai';

// In a process of its own, since V8 refuses a cache that was made under other flags.
const IS_REFUSED = `
  const [source, cachedData] = process.argv.slice(1).map((file) => fs.readFileSync(file));
  new vm.Script(source.toString('latin1'), { cachedData }).cachedDataRejected`;

describe('the build', () => {
  for (const program of ['vtc', 'vtcd', 'vtcd-worker']) {
    it(`leaves a code cache that V8 accepts for ${program}`, () => {
      const bundle = `dist/${program}.bundle.js`;
      const hash = /^\/\/(\w+)/.exec(readFileSync(bundle, 'latin1'))![1];
      const words = ['-p', IS_REFUSED, bundle, `dist/${program}.${hash}.cache`];
      expect(execFileSync(process.execPath, words, { encoding: 'utf8' })).to.equal('false\n');
    });
  }
});
