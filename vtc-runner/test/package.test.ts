import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { expect } from 'chai';
import semver from 'semver';
import { globSync } from 'tinyglobby';
import { eachWithProject, type Project } from './support/scripts.js';

const read = (path) => readFileSync(path, 'utf8');
const manifest = JSON.parse(read('package.json'));

describe('the package', () => {
  let project: Project;
  eachWithProject((fresh) => (project = fresh));

  it('cannot be published by mistake, and has its licence', () => {
    expect(manifest).to.include({ private: true, license: 'BSD-2-Clause' });
    expect(read('LICENSE')).to.include('the vtc authors');
  });

  it('asks for a Node.js on which all that it ships runs', () => {
    const notices = read('dist/NOTICES.txt');
    const { packages } = JSON.parse(read('package-lock.json'));
    const shipped = Object.entries<any>(packages).filter(
      ([path, { dev, version }]) =>
        !dev || notices.includes(`==== ${path.split('node_modules/').at(-1)} ${version} `),
    );
    expect(shipped.map(([path]) => path)).to.include.members([
      'node_modules/undici',
      'node_modules/commander',
    ]);
    const unmet = shipped.filter(
      ([, { engines }]) => !semver.subset(manifest.engines.node, engines?.node ?? '*'),
    );
    expect(unmet.map(([path, { engines }]) => `${path} ${engines.node}`)).to.deep.equal([]);
  });

  describe("in npm's registry, where its names are not ours", () => {
    const names = `(?:${Object.keys(manifest.bin).join('|')})`;
    const fetchers =
      '(?:npx|bunx|pnpx|(?:npm|pnpm|yarn|bun) +(?:i|install|add|exec|x|dlx|update|global add))';
    const flags = '(?: +-[\\w=-]*)*';
    const byName = new RegExp(
      `\\b${fetchers}${flags}[ ="']+${names}(?![\\w/.-]*[\\w/])|\\badd ${names} to|npmjs\\.\\w+/package/${names}\\b|"${names}": *"(?:[\\d^~*]|latest)`,
    );

    it('is sought by a pattern that knows the usual commands', () => {
      const bad = [
        'npx vtc run',
        'npx --no -- vtcd',
        '`npm i -D vtc`.',
        'yarn add vtcadm@1',
        'npx -p vtc x',
        'npx --package=vtc x',
      ];
      const good = ['npm install ./vtc-0.1.0.tgz', 'npm install vtc-0.1.0.tgz', 'npx tsx vtc.ts'];
      expect([...bad, ...good].filter((line) => byName.test(line))).to.deep.equal(bad);
    });

    it('is named by no doc, message, script or generated file', async () => {
      project.write({ 'a.vcl': 'vcl 4.1;\nbackend web { .host = "web.invalid"; }\n' });
      const outputs = [];
      for (const words of ['init --ci github', 'init --ci gitlab --folder more', 'shims shims'])
        outputs.push((await project.run(words)).stdout);
      writeFileSync(`${project.folder}/messages`, outputs.join(''));
      const generated = globSync('**', { cwd: project.folder, dot: true, absolute: true });
      expect(generated.filter((path) => path.endsWith('.yml'))).to.have.length(2);
      const tracked = execFileSync('git', ['ls-files', '-z'], { encoding: 'utf8' })
        .split('\0')
        .filter((path) => existsSync(path) && path !== 'vtc-runner/test/package.test.ts');
      const found = [...tracked, ...generated].flatMap((path) =>
        read(path)
          .split('\n')
          .filter((line) => byName.test(line))
          .map((line) => `${path}: ${line}`),
      );
      expect(found).to.deep.equal([]);
    });
  });

  describe('has a systemd unit that', () => {
    it('pulls in the target that it waits for', () => {
      expect(read('systemd/vtcd.service')).to.match(
        /^Wants=network-online.target\nAfter=network-online.target$/m,
      );
    });

    it('systemd finds no fault with', function () {
      if (spawnSync('systemd-analyze', ['--version']).error) this.skip();
      project.write({
        'vtcd.service': read('systemd/vtcd.service').replace(
          /\/usr\/local\/bin\/(\w+)/g,
          `${process.cwd()}/bin/$1.cjs`,
        ),
        'vtcd.socket': read('systemd/vtcd.socket'),
      });
      const words = ['verify', '--man=no', './vtcd.service', './vtcd.socket'];
      const { status, stderr } = spawnSync('systemd-analyze', words, {
        cwd: project.folder,
        encoding: 'utf8',
      });
      expect({ status, stderr }).to.deep.equal({ status: 0, stderr: '' });
    });
  });
});
