import { readFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { expect } from 'chai';
import { realHost } from './hosts.js';

describe('host: the C library', () => {
  it('finds users and groups', () => {
    const { username: name, uid: id, gid: groupId } = userInfo();
    expect(realHost.accounts.findUser(name)).to.deep.equal({ name, id, groupId });
    expect(realHost.accounts.findUser('///')).to.equal(undefined);
    expect(realHost.accounts.findGroup(0)).to.deep.equal({ name: 'root', id: 0 });
  });

  it('gives an abstract socket exactly its name, as the kernel lists it', () => {
    const path = `@host-test-${process.pid}`;
    const listener = realHost.network.listen({ family: 'unix', path }, { backlog: 1 });
    const listing = readFileSync('/proc/net/unix', 'latin1');
    listener.close();
    expect(listing).to.include(` ${path}\n`);
  });

  describe('PCRE2', () => {
    const LIMITS = { matchLimit: 10000, depthLimit: 20 };
    const compile = (pattern, options?): any => realHost.pcre2()!.compile(pattern, options);

    before(function () {
      if (!realHost.pcre2()) this.skip();
    });

    it('gives the offsets of groups', () => {
      const subject = `${'\xe9'.repeat(20000)}abb`;
      const offsets = compile('a(x)?(b+)', { jit: true }).match(subject, 0, LIMITS);
      expect(offsets).to.deep.equal([20000, 20003, -1, -1, 20001, 20003]);
      expect(compile('x*').match('a', 0, { ...LIMITS, notEmpty: true })).to.equal(undefined);
    });

    it('reports bad patterns and limits', () => {
      expect(compile('a(')).to.deep.equal({ message: 'missing closing parenthesis', offset: 2 });
      const runaway = compile('(a+)+$', { jit: true }).match(`${'a'.repeat(40)}!`, 0, LIMITS);
      expect(runaway).to.equal('match limit exceeded');
    });
  });
});
