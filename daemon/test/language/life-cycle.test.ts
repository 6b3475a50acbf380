import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { expect } from 'chai';
import { failureOf, PREAMBLE, setUp } from './support.js';

describe('a loaded VCL', () => {
  it('runs vcl_fini also when vcl_init has failed half way', async () => {
    const { load, logged } = setUp();
    const text = `${PREAMBLE}import std; import vtc;
      sub vcl_init { std.log("init"); vtc.sleep(1h); return (fail("no " + 1)); }
      sub vcl_fini { std.log("fini"); }`;
    expect(await failureOf(load(text))).to.equal('no 1');
    expect(logged()).to.deep.equal(['init', 'fini']);
  });

  it('is refused if vcl_init leaves an object unmade', async () => {
    const text = `${PREAMBLE}import directors; sub vcl_init { if (false) { new d = directors.hash(); } }`;
    expect(await failureOf(setUp().load(text))).to.include('Object d not initialized');
  });

  it('leaves memory flat over a thousand loads', async () => {
    setFlagsFromString('--expose-gc');
    const collect = runInNewContext('gc');
    const { load } = setUp();
    const heapAfter = async (first: number, count: number) => {
      for (let index = first; index < first + count; index++) {
        const vcl = await load(`vcl 4.1; import directors;
          backend b { .host = "127.0.0.1:${1000 + index}"; }
          acl a { "10.${index >> 8}.${index & 255}.0"/24; }
          sub vcl_init { new d = directors.round_robin(); d.add_backend(b); }
          sub vcl_recv { if (client.ip ~ a && req.url ~ "^/${index}/") { ban("${'x'.repeat(5000)}${index}"); } }`);
        vcl.warm();
        await vcl.fini();
      }
      collect();
      return process.memoryUsage().heapUsed;
    };
    const before = await heapAfter(0, 100);
    const after = await heapAfter(100, 1000);
    // One VCL of this size holds more than 20 KB.
    expect((after - before) / 1000).to.be.below(2000);
  }).timeout(60_000);
});
