import { spawnSync } from 'node:child_process';
import { chmodSync, cpSync, mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { resolve } from 'node:path';
import { expect } from 'chai';

describe('a build that is installed elsewhere, with its code cache', () => {
  it("still tells the worker's own faults from a module's", () => {
    const folder = mkdtempSync(`${tmpdir()}/vtc-test-`);
    try {
      chmodSync(folder, 0o755);
      for (const part of ['bin', 'dist', 'package.json'])
        cpSync(part, `${folder}/${part}`, { recursive: true, verbatimSymlinks: true });
      symlinkSync(resolve('node_modules'), `${folder}/node_modules`);
      const script = 'cases/m1521-a-fault-in-the-workers-code-still-panics.vtc';
      const words = [`${folder}/bin/vtc.cjs`, 'run', '-t', '20', script];
      const { status, stdout, stderr } = spawnSync(process.execPath, words, { encoding: 'utf8' });
      expect(status, stdout + stderr).to.equal(0);
    } finally {
      rmSync(folder, { recursive: true });
    }
  });
});
