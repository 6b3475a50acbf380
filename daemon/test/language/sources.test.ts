import { expect } from 'chai';
import { LIMITS } from '../../src/language/limits.js';
import { PREAMBLE, setUp } from './support.js';

const logging = (text: string) => `sub vcl_init { std.log("${text}"); }`;

describe('VCL sources', () => {
  it('may have a byte-order mark and CRLF', async () => {
    const { load, write, logged } = setUp();
    write('/vcl/a.vcl', `\ufeff# a comment\r\n${logging('included')}\r\n`);
    await load(`\xef\xbb\xbf${PREAMBLE}\r\nimport std;\r\ninclude "a.vcl";\r\n`);
    expect(logged()).to.deep.equal(['included']);
  });

  it('are included from vcl_path, from beside the includer, and by pattern in order', async () => {
    const { load, write, logged } = setUp({ vcl_path: '/absent:/vcl' });
    write('/vcl/site/main.vcl', 'include +glob "./*/[a-c].vcl";');
    for (const name of ['y/a', 'x/c', 'x/b', 'x/d', '.hidden/a'])
      write(`/vcl/site/${name}.vcl`, logging(name));
    const vcl = await load(`${PREAMBLE}import std; include "site/main.vcl";`);
    expect(logged()).to.deep.equal(['x/b', 'x/c', 'y/a']);
    expect(vcl.compiled.sources.map(({ name }) => name).slice(0, 3)).to.deep.equal([
      '<vcl.inline>',
      '/vcl/site/main.vcl',
      '/vcl/site/x/b.vcl',
    ]);
  });

  it('keep the version of an included file to that file', () => {
    const { compile, refusal, write } = setUp();
    write('/vcl/old.vcl', 'vcl 4.0; sub vcl_recv { set req.esi = false; }');
    expect(
      compile(`${PREAMBLE}include "old.vcl"; sub vcl_recv { set req.url = sess.xid; }`).ok,
    ).to.equal(true);
    expect(
      refusal(`${PREAMBLE}include "old.vcl"; sub vcl_recv { set req.esi = true; }`),
    ).to.include('<= 4.0');
  });

  it('name the included file in an error', () => {
    const { refusal, write } = setUp();
    write('/vcl/a.vcl', '\n\n  nonsense');
    expect(refusal(`${PREAMBLE}include "a.vcl";`)).to.include("('/vcl/a.vcl' Line 3 Pos 3)");
  });
});

describe('the limits of the VCL compiler', () => {
  const { refusal, write, load, logged } = setUp();
  const many = (count: number, make: (index: number) => string) =>
    Array.from({ length: count }, (_, index) => make(index));
  const inInit = (code: string) => `${PREAMBLE}import std; sub vcl_init { ${code} }`;

  it('refuse includes that go round, or too deep', () => {
    write('/vcl/self.vcl', 'include "self.vcl";');
    expect(refusal(`${PREAMBLE}include "self.vcl";`)).to.include('Recursive use of file');
    for (let index = 0; index <= LIMITS.includeDepth; index++)
      write(`/vcl/${index}`, `include "${index + 1}";`);
    expect(refusal(`${PREAMBLE}include "0";`)).to.include('Includes are nested more than 64 deep');
  });

  it('refuse includes that multiply', () => {
    for (let index = 0; index < 30; index++)
      write(`/vcl/twice${index}`, `include "twice${index + 1}";`.repeat(2));
    write('/vcl/twice30', '');
    expect(refusal(`${PREAMBLE}include "twice0";`)).to.include('files are included');
  });

  it('refuse too much source', () => {
    expect(refusal(PREAMBLE + ' '.repeat(LIMITS.sourceBytes))).to.include('the VCL is larger than');
  });

  it('refuse every kind of deep nesting, with no stack overflow', () => {
    const deep = 5000;
    for (const code of [
      '{'.repeat(deep),
      'if (true) {'.repeat(deep),
      `std.log(${'('.repeat(deep)}`,
      `std.log(${'- '.repeat(deep)}`,
      `std.log(${'std.tolower('.repeat(deep)}`,
      `std.log(1${' + 1'.repeat(deep)});`,
      `std.log("a"${'.upper()'.repeat(deep)});`,
    ]) {
      expect(refusal(inInit(code))).to.include('Nested more than 200 levels deep');
    }
    const chain = many(600, (index) => `sub s${index} { call s${index + 1}; }`);
    for (const subs of [chain, chain.toReversed()]) {
      const text = `${PREAMBLE}${subs.join('')} sub s600 {} sub vcl_recv { call s0; }`;
      expect(refusal(text)).to.include('Calls are nested more than 500 deep');
    }
  });

  it('allow chains of any length', async () => {
    const count = 5000;
    const branches = many(count, (index) => `if (${count - 1} == ${index}) { std.log(${index}); }`);
    await load(
      inInit(`${branches.join(' else ')}
        std.log(${many(count, () => 'false').join(' || ')} || true);
        std.log(${many(count, () => '""').join(' + ')} + "end");`),
    );
    expect(logged()).to.deep.equal([`${count - 1}`, 'true', 'end']);
  });
});
