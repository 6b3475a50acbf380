import { expect } from 'chai';
import { failureOf, onBothHosts, realHost } from './hosts.js';

describe('host: files', () => {
  onBothHosts('a folder may exist already, but not as a file', ({ host: { files }, folder }) => {
    files.makeFolder(folder, 0o700);
    files.write(`${folder}/f`, Buffer.from(''));
    for (const path of ['f', 'f/a', 'f/a/b'])
      expect(() => files.makeFolder(`${folder}/${path}`, 0o700)).to.throw(/^Not a directory$/);
  });

  it('gives up on a folder whose parent exists and takes no new names', () => {
    expect(() => realHost.files.makeFolder('/proc/self/vtc/work', 0o700)).to.throw();
  });

  onBothHosts('write, append, rename, list and remove', ({ host: { files }, folder }) => {
    files.makeFolder(`${folder}/a/b`, 0o700);
    files.write(`${folder}/a/b/f`, Buffer.from('one'), { mode: 0o600 });
    files.write(`${folder}/a/b/f`, Buffer.from('two'), { append: true });
    files.rename(`${folder}/a`, `${folder}/c`);
    expect(files.list(folder)).to.deep.equal(['c']);
    expect(files.read(`${folder}/c/b/f`).toString()).to.equal('onetwo');
    expect(files.status(`${folder}/c/b/f`)).to.include({ kind: 'file', sizeBytes: 6, mode: 0o600 });
    files.remove(`${folder}/c`);
    expect(files.status(`${folder}/c/b/f`)).to.equal(undefined);
  });

  onBothHosts("fail with the C library's codes", async ({ host: { files }, folder }) => {
    expect(() => files.read(`${folder}/none`)).to.throw(/^No such file or directory$/);
    expect(await failureOf(() => files.read(folder))).to.equal('EISDIR');
    expect(await failureOf(() => files.write(`${folder}/a/f`, Buffer.of()))).to.equal('ENOENT');
  });

  onBothHosts('are sparse, and usable once removed', ({ host: { files }, folder }) => {
    const file = files.open(`${folder}/store`, 0o600);
    files.remove(`${folder}/store`);
    file.resize(2 ** 33);
    file.write(Buffer.from('abcd'), 2 ** 32 - 2);
    const target = Buffer.alloc(6, '?');
    expect(file.read(target, 2 ** 32 - 3)).to.equal(6);
    expect(target.toString()).to.equal('\0abcd\0');
    expect(file.read(target, 2 ** 33 - 2)).to.equal(2);
    file.close();
  });

  onBothHosts('give a lock to one holder at a time', ({ host: { files }, folder }) => {
    const [first, second] = [1, 2].map(() => files.open(`${folder}/lock`, 0o600));
    expect([first.tryLock(), second.tryLock()]).to.deep.equal([true, false]);
    first.close();
    expect(second.tryLock()).to.equal(true);
    second.close();
  });

  onBothHosts('share mapped memory, and wake its watchers', async ({ host, folder }) => {
    const writer = host.files.createMapped(`${folder}/log`, 40000, 0o600);
    const reader = host.files.openMapped(`${folder}/log`);
    host.clock.after(0.01, () => (new Uint8Array(writer.memory)[39999] = 7));
    await new Promise<void>((resolve) => {
      const stop = reader.watch(() => new Uint8Array(reader.memory)[39999] && resolve(stop()));
    });
    writer.close();
    expect(host.files.read(`${folder}/log`)[39999]).to.equal(7);
    reader.close();
  });
});
