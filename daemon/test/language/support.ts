import { Backends } from '../../src/services/backend/index.js';
import { createParameters } from '../../src/facts/tables/parameters.js';
import { memoryTelemetry } from '../facts/telemetry/memory-telemetry.js';
import { Waiter } from '../../src/facts/telemetry/writer.js';
import { TestableRandom } from '../../src/base/testable-random.js';
import { compileVcl, Vcl } from '../../src/language/index.js';
import { MODULES } from '../../src/vocabulary/vmods/registry.js';
import { SimulatedWorld } from '../../../vtc-runner/src/simulation/world/world.js';

export const PREAMBLE = 'vcl 4.1; backend b none; ';

/** A compiler, and as much of a worker as `vcl_init` needs, on a simulated host. */
export function setUp(settings: Parameters<typeof createParameters>[0] = {}) {
  const world = new SimulatedWorld({});
  const { host } = world;
  const parameters = createParameters({ vcl_path: '/vcl', vmod_path: '/vmods', ...settings });
  const telemetry = memoryTelemetry();
  const { log, counters } = telemetry;
  const waiter = new Waiter(counters.create('WAITER', 'pool0').values);
  const services = { host, parameters, log, counters, waiter, random: new TestableRandom(1) };
  const worker: any = {
    ...services,
    backends: new Backends(services),
  };
  telemetry.log.configure({ ...parameters, vsl_reclen: 4000 });

  const compile = (text: string) =>
    compileVcl(
      { name: '<vcl.inline>', text },
      { host, parameters, modules: MODULES, stores: ['s0', 'Transient'], labels: ['label'] },
    );

  function compiled(text: string) {
    const result = compile(text);
    if (!result.ok) throw new Error(result.messages);
    return result.vcl;
  }

  /** The compiler's message for a VCL that it must refuse. */
  function refusal(text: string): string {
    const result = compile(text);
    if (result.ok) throw new Error(`This compiled: ${text.slice(0, 200)}`);
    return result.messages;
  }

  async function load(text: string): Promise<Vcl> {
    const vcl = new Vcl('test', JSON.parse(JSON.stringify(compiled(text))), worker, MODULES);
    await world.run(() => vcl.init());
    return vcl;
  }

  function write(path: string, text: string): void {
    host.files.makeFolder(path.slice(0, path.lastIndexOf('/')), 0o755);
    host.files.write(path, Buffer.from(text));
  }

  /** What `std.log` has logged. */
  const logged = (): string[] =>
    telemetry.lines().flatMap((line) => /^VCL_Log ?(.*)/s.exec(line)?.[1] ?? []);

  return { world, worker, compile, compiled, refusal, load, write, logged };
}

export async function failureOf(promise: Promise<unknown>): Promise<string> {
  try {
    await promise;
  } catch (error) {
    return (error as Error).message;
  }
  throw new Error('It did not fail');
}
