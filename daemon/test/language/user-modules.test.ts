import { expect } from 'chai';
import { failureOf, PREAMBLE, setUp } from './support.js';

function withModule(source: string, file = 'vmod_mine.ts') {
  const tools = setUp();
  tools.write(`/vmods/${file}`, source);
  const vclWith = (code: string) => `${PREAMBLE}import std; import mine; sub vcl_init { ${code} }`;
  return { ...tools, vclWith, run: (code: string) => tools.load(vclWith(code)) };
}

describe("a user's module", () => {
  it('is compiled against without being run', () => {
    const { compile, refusal, vclWith } = withModule(`throw new Error('ran');
      /** @vcl INT twice(INT n) @only client */
      export const twice = (_: unknown, n: number) => 2 * n;`);
    expect(compile(vclWith('')).ok).to.equal(true);
    expect(refusal(vclWith('mine.twice("a");'))).to.include('expected INT');
    expect(refusal(vclWith('mine.twice(1);'))).to.include("Not available in subroutine 'vcl_init'");
  });

  it('may be CommonJS, wait for a promise, and return text beyond Latin-1', async () => {
    const { run, logged } = withModule(
      `/** @vcl STRING later(ENUM {a, b} which = "b", [INT n]) */
       async function later(_, which, n) { await null; return which + n + '\u20ac'; }
       module.exports = { later };`,
      'vmod_mine.cjs',
    );
    await run(
      'std.log(mine.later() == "bundefined\xe2\x82\xac"); std.log(mine.later(n = 1, which = a) ~ "^a1");',
    );
    expect(logged()).to.deep.equal(['true', 'true']);
  });

  it('hears of each event, has state for each VCL, and destroys its objects', async () => {
    const { run } = withModule(`const seen = (globalThis.moduleEvents ??= []);
      let loads = 0;
      export const onLoad = () => seen.push('load ' + ++loads), onWarm = () => seen.push('warm');
      export const onCold = () => seen.push('cold'), onDiscard = () => seen.push('discard');
      /** @vcl new thing() */
      export class thing { constructor(_, public name) {} destroy() { seen.push('destroy ' + this.name); } }`);
    const vcl = await run('new one = mine.thing();');
    await run('');
    vcl.warm();
    await vcl.fini();
    const { moduleEvents } = globalThis as any;
    delete (globalThis as any).moduleEvents;
    expect(moduleEvents).to.deep.equal([
      'load 1',
      'load 1',
      'warm',
      'cold',
      'destroy one',
      'discard',
    ]);
  });

  it('fails the task, by name, if it throws or returns the wrong type', async () => {
    const { run } = withModule(`
      /** @vcl VOID throws() */ export function throws() { throw new Error('oh no'); }
      /** @vcl VOID rejects() */ export async function rejects() { throw new Error('oh no'); }
      /** @vcl INT lies() */ export function lies() { return 1.5; }
      /** @vcl IP where() */ export function where() { return { ip: 'here' }; }
      /** @vcl INT hides() */ export const hides = () => Promise.reject(1);`);
    expect(await failureOf(run('mine.throws();'))).to.include('mine.throws: oh no');
    expect(await failureOf(run('mine.rejects();'))).to.include('mine.rejects: oh no');
    expect(await failureOf(run('mine.lies();'))).to.include('mine.lies: returned number, not INT');
    expect(await failureOf(run('mine.where();'))).to.include('not IP');
    expect(await failureOf(run('mine.hides();'))).to.include('is not declared async');
  });

  it('has 30 s for an async call, and then loses its context', async () => {
    const { run, world, logged } = withModule(`import { log } from 'vtc/vmod';
      /** @vcl INT hangs() */
      export async function hangs(context) {
        await new Promise((resolve) => (globalThis.endHang = resolve));
        log(context, 'late in ' + context.subroutine);
        context.onTaskEnd(() => log(context, 'released'));
        return 1;
      }`);
    const startedAt = world.host.clock.monotonic();
    expect(await failureOf(run('std.log("result " + mine.hangs());'))).to.equal(
      'mine.hangs: no result after 30 s (vmod_timeout)',
    );
    expect(world.host.clock.monotonic() - startedAt).to.be.closeTo(30, 0.1);
    (globalThis as any).endHang();
    delete (globalThis as any).endHang;
    await world.advance(1);
    expect(logged()).to.deep.equal(['late in init', 'released']);
  });

  it('may wrap a signature, declare an async constant, and log', async () => {
    const { run, logged } = withModule(`import { log } from 'vtc/vmod';
      /**
       * @vcl STRING joined(STRING first,
       *                    STRING second = "b")
       * Prose (with parentheses) may follow.
       */
      export const joined = async (context, first, second) => {
        log(context, 'joining');
        return first + second;
      };`);
    await run('std.log(mine.joined("a"));');
    expect(logged()).to.deep.equal(['joining', 'ab']);
  });

  it('is refused with the cause if it is malformed', async () => {
    const refusalOf = (source: string) => {
      const { refusal, vclWith } = withModule(source);
      return refusal(vclWith(''));
    };
    expect(refusalOf('\nexport function (')).to.match(/vmod_mine\.ts:2:\d+: /);
    expect(refusalOf('/** @vcl NUMBER f() */ let a;')).to.include(
      "'NUMBER f()': unknown type NUMBER",
    );
    expect(refusalOf('/** @vcl INT f() @only nowhere */ let a;')).to.include("'nowhere'");
    expect(refusalOf('/** @vcl INT .f() */ let a;')).to.include('comes before any');
    expect(refusalOf('/** @vcl REGEX f() */ let a;')).to.include('cannot return REGEX');
    expect(await failureOf(withModule('/** @vcl INT f() */ let a;').run(''))).to.include(
      'f is declared with @vcl',
    );
  });
});
