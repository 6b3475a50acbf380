import {
  chownSync,
  lchownSync,
  mkdirSync,
  renameSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { expect } from 'chai';
import { failureOf, onBothHosts, realHost, Stage } from './hosts.js';

const STRANGER = 54321;

describe('host: guarded files', () => {
  const { files } = realHost;
  let stage: Stage;
  beforeEach(() => (stage = new Stage(realHost)));
  afterEach(() => stage.end());

  onBothHosts('removeFile leaves a folder alone', async ({ host, folder }) => {
    expect(await failureOf(() => host.files.removeFile(folder))).to.equal('EISDIR');
    expect(await failureOf(() => host.files.removeFile(`${folder}/no/file`))).to.equal(
      'no failure',
    );
  });

  it('keeps hold of a folder that is renamed', () => {
    mkdirSync(`${stage.folder}/a`);
    const held = files.hold(`${stage.folder}/a`);
    renameSync(`${stage.folder}/a`, `${stage.folder}/b`);
    files.open(`${held.path}/file`, 0o600).close();
    held.close();
    expect(files.list(`${stage.folder}/b`)).to.deep.equal(['file']);
  });

  it("follows its user's links as the kernel does, and leaves no descriptor open", async () => {
    const { folder } = stage;
    mkdirSync(`${folder}/a/b`, { recursive: true });
    symlinkSync('a/b', `${folder}/link`);
    symlinkSync('loop', `${folder}/loop`);
    const descriptors = files.list('/proc/self/fd').length;
    files.open(`${folder}/link/../file`, 0o600).close();
    expect(files.list(`${folder}/a`)).to.have.members(['b', 'file']);
    expect(await failureOf(() => files.hold(`${folder}/loop`))).to.equal('ELOOP');
    expect(files.list('/proc/self/fd')).to.have.length(descriptors);
  });

  describe('as root', () => {
    before(function () {
      if (realHost.accounts.userId !== 0) this.skip();
    });

    onBothHosts("refuses another user's file in a shared folder only", ({ host, folder }) => {
      const path = `${folder}/file`;
      host.files.open(path, 0o600).close();
      host.files.changeOwner(path, STRANGER, STRANGER);
      host.files.open(path, 0o600).close();
      host.files.changeMode(folder, 0o1777);
      expect(() => host.files.open(path, 0o600)).to.throw('"file" belongs to another user');
      expect(() => host.files.changeMode(path, 0o666)).to.throw('belongs to another user');
    });

    it("changes no mode or owner through another user's link", () => {
      const [victim, theirs] = ['victim', 'theirs'].map((name) => `${stage.folder}/${name}`);
      writeFileSync(victim, '', { mode: 0o600 });
      mkdirSync(theirs);
      symlinkSync(victim, `${theirs}/socket`);
      chownSync(theirs, STRANGER, STRANGER);
      lchownSync(`${theirs}/socket`, STRANGER, STRANGER);
      expect(() => files.changeMode(`${theirs}/socket`, 0o666)).to.throw('symbolic link');
      expect(() => files.changeOwner(`${theirs}/socket`, STRANGER, -1)).to.throw('symbolic link');
      expect(statSync(victim)).to.include({ uid: 0, mode: 0o100600 });
    });
  });
});
