import { expect } from 'chai';
import { eachWithProject, titled, type Project } from '../support/scripts.js';

describe("a user's module in a simulation", () => {
  let project: Project;
  eachWithProject((each) => (project = each));

  async function run(body: string, status: number) {
    project.write({
      'vmod_mine.ts': `/** @vcl VOID work() */ export async function work() { ${body} }`,
      'a.vtc': titled(`varnish v1 -arg "-p vmod_path=\${testdir}" -vcl {
	import mine;
	backend b none;
	sub vcl_recv { mine.work(); return (synth(200)); }
} -start
client c1 {
	txreq
	rxresp
	expect resp.status == ${status}
} -run`),
    });
    const { stdout, code } = await project.run('run -v --sim a.vtc');
    expect(code, stdout).to.equal(0);
    return stdout;
  }

  it('runs out of virtual time', async () => {
    expect(await run('await new Promise(() => {});', 503)).to.include('no result after 30 s');
  });

  it('is not held to virtual time while it waits for a real timer', async () => {
    const stdout = await run('await new Promise((resolve) => setTimeout(resolve, 20));', 200);
    expect(stdout).not.to.include('VCL_Error');
  });

  it('may throw in a callback of its own', async () => {
    const body = `await new Promise((resolve) => setImmediate(() => { resolve(0); throw new Error('oh no'); }));`;
    expect(await run(body, 200)).to.include('Uncaught exception in module mine: oh no');
  });
});
