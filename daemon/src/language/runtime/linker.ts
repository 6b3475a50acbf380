import { compileRegex } from '../../base/regex/regex.js';
import type { SubroutineMask } from '../../facts/tables/vcl-subroutines.js';
import type { Director, ProbeDefinition } from '../../services/backend/index.js';
import type { LoadedVcl } from '../../transaction/loaded-vcl.js';
import { parseSignature } from '../../transaction/modules/signature.js';
import type {
  SubroutineValue,
  Vmod,
  VmodClass,
  VmodFunction,
} from '../../transaction/modules/vmod.js';
import type { Services } from '../../transaction/services.js';
import type { VclContext } from '../../transaction/vcl-context.js';
import { Acl } from '../../vocabulary/operations/acl.js';
import { OPERATIONS } from '../../vocabulary/operations/operations.js';
import { type Variable, variableNamed } from '../../vocabulary/variables/index.js';
import type { CompiledVcl } from '../compiled-vcl.js';
import type { Constant } from '../tree.js';
import { type CompiledSubroutine, DynamicSubroutine } from './calls.js';

/** The place of an object that `new` makes. */
export class Instance {
  private made: { readonly value: unknown; readonly class: VmodClass } | undefined;

  constructor(
    readonly name: string,
    private readonly classOf: (path: string) => VmodClass,
  ) {}

  get exists(): boolean {
    return this.made !== undefined;
  }

  create(context: VclContext, path: string, ...values: never[]): void {
    if (this.made) context.fail(`Object ${this.name} is already initialized`);
    const declared = this.classOf(path);
    this.made = { value: declared.create(context, this.name, ...values), class: declared };
  }

  get(context: VclContext): unknown {
    return this.made ? this.made.value : context.fail(`Object ${this.name} not initialized`);
  }

  destroy(): void {
    this.made?.class.destroy?.(this.made.value as never);
    this.made = undefined;
  }
}

function named<Item extends { signature: string }>(
  items: readonly Item[] | undefined,
  name: string,
): Item {
  const found = items?.find(
    ({ signature }) => signature.includes(name) && parseSignature(signature).name === name,
  );
  if (!found) throw new Error(`The compiled VCL names ${name}, which this worker lacks`);
  return found;
}

/** What generated code is given, as `link`, to find everything that it uses. */
export class Linker {
  readonly operations = OPERATIONS;
  readonly instances: Instance[] = [];

  constructor(
    private readonly vcl: LoadedVcl,
    private readonly compiled: CompiledVcl,
    private readonly modules: readonly Vmod[],
    private readonly services: Services,
  ) {}

  get defaultBackend(): Director | undefined {
    return this.vcl.defaultBackend;
  }

  variable(name: string): Variable {
    return variableNamed(name);
  }

  backend(name: string): Director | undefined {
    return this.vcl.backends.find(name);
  }

  probe(name: string): (ProbeDefinition & { name: string }) | undefined {
    const probe = this.compiled.probes.find(([candidate]) => candidate === name);
    return probe && { ...probe[1], name };
  }

  acl(name: string): Acl | undefined {
    const definition = this.compiled.acls.find((acl) => acl.name === name);
    return definition && new Acl(definition);
  }

  sub(name: string, mask: SubroutineMask, body: CompiledSubroutine): SubroutineValue {
    return new DynamicSubroutine(name, mask, body);
  }

  instance(name: string): Instance {
    const instance = new Instance(name, (path) => this.classOf(path));
    this.instances.push(instance);
    return instance;
  }

  constant(constant: Constant): unknown {
    const { services } = this;
    switch (constant.kind) {
      case 'regex':
        return compileRegex(constant.text, services);
      case 'blob':
        return Buffer.from(constant.text, 'latin1');
      case 'store':
        return services.stores.find(constant.text);
      case 'socket':
        return { name: constant.text };
      case 'ip':
        return constant.address;
    }
  }

  /** `module.function` or `module.class.method`. */
  callable(path: string): VmodFunction['call'] {
    const [module, name, method] = path.split('.');
    const candidates = method ? this.classOf(path).methods : this.moduleNamed(module)?.functions;
    return named(candidates, method ?? name).call;
  }

  private classOf(path: string): VmodClass {
    const [module, name] = path.split('.');
    return named(this.moduleNamed(module)?.classes, name);
  }

  private moduleNamed(name: string): Vmod | undefined {
    return this.modules.find((module) => module.name === name);
  }
}
