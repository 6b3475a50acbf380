import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, posix, resolve } from 'node:path';
import { expect } from 'chai';

/** Lints a daemon that has only these imports, all of types. Gives the rules that it breaks. */
function brokenBy(...imports: [from: string, to: string][]): string[] {
  const root = mkdtempSync(join(tmpdir(), 'vtc-layers-'));
  try {
    for (const name of new Set(imports.flat())) {
      const lines = imports
        .filter(([from]) => from === name)
        .map(
          ([, to], at) =>
            `import type { T as T${at} } from './${posix.relative(dirname(name), to)}.js';`,
        );
      const file = join(root, 'daemon/src', `${name}.ts`);
      mkdirSync(dirname(file), { recursive: true });
      writeFileSync(file, `${lines.join('\n')}\nexport type T = 1;\n`);
    }
    const flags = ['-c', resolve('.dependency-cruiser.js'), '-T', 'json', 'daemon/src'];
    const { stdout } = spawnSync(resolve('node_modules/.bin/depcruise'), flags, { cwd: root });
    const { violations } = JSON.parse(String(stdout)).summary;
    return [
      ...new Set<string>(violations.map(({ rule }: { rule: { name: string } }) => rule.name)),
    ];
  } finally {
    rmSync(root, { recursive: true });
  }
}

describe('the rules on imports', () => {
  const [send, error] = ['steps/fetch/send', 'steps/fetch/error'];

  it('allow an earlier layer, and a circle that is named', () => {
    expect(brokenBy([send, 'services/cache/a'], [send, error], [error, send])).to.deep.equal([]);
  });

  it('refuse a later layer', () => {
    expect(brokenBy(['services/cache/a', send])).to.deep.equal(['layers']);
  });

  it('refuse a later part of the same layer', () => {
    expect(brokenBy(['services/storage/a', 'services/cache/b'])).to.deep.equal(['layers']);
  });

  it('refuse a folder that is no layer', () => {
    expect(brokenBy([send, 'helpers/a'])).to.deep.equal(['layers']);
    expect(brokenBy(['services/cache/a', 'services/new/a'])).to.deep.equal(['layers']);
  });

  it('refuse a file outside the layers', () => {
    expect(brokenBy([send, '../shared/a'])).to.deep.equal(['daemon-stands-alone']);
  });

  it('refuse a new circle', () => {
    expect(brokenBy(['base/a', 'base/b'], ['base/b', 'base/a'])).to.deep.equal(['no-circle']);
  });

  it('refuse a file that joins a named circle', () => {
    expect(
      brokenBy([send, error], [error, send], [error, 'steps/a'], ['steps/a', send]),
    ).to.deep.equal(['no-circle']);
  });

  it('refuse a circle that joins two named ones', () => {
    const lookup = 'steps/request/lookup';
    expect(brokenBy([send, lookup], [lookup, send])).to.deep.equal(['no-circle']);
  });
});
