/**
 * Modules that users write. Their signatures stand in `@vcl` comments, so that the manager, which
 * keeps its privileges, can compile a VCL without running any of their code. Only workers do.
 */
import { createRequire } from 'node:module';
import { compileFunction } from 'node:vm';
import { asBytes, type Bytes, toBytes, toText } from '../../base/bytes.js';
import { candidatesOn, readFirst } from '../../base/search-path.js';
import { type Scope, SUBROUTINES } from '../../facts/tables/vcl-subroutines.js';
import {
  type FoundModule,
  ModuleError,
  type ModuleSearch,
  type ModuleSource,
} from '../../transaction/modules/registry.js';
import { parseSignature } from '../../transaction/modules/signature.js';
import type { Vmod, VmodClass, VmodEvent, VmodFunction } from '../../transaction/modules/vmod.js';
import type { VclContext } from '../../transaction/vcl-context.js';
import { UserCode } from './user-code.js';
import { contextsFor, USER_API, type UserContext } from './user-context.js';
import { callUserCode, canReturn, forUser, guarded } from './user-values.js';

type Members = Record<string, unknown>;
type Constructor = new (...values: unknown[]) => Members;

const EXTENSIONS = ['.ts', '.js', '.mjs', '.cjs'];
const SCOPES: readonly string[] = [...SUBROUTINES, 'client', 'backend', 'housekeeping'];
const EVENT_HANDLERS = { load: 'onLoad', warm: 'onWarm', cold: 'onCold', discard: 'onDiscard' };

/** A doc comment, and whether what it describes is asynchronous. */
const DOC_COMMENT =
  /\/\*\*((?:[^*]|\*(?!\/))*)\*\/\s*((?:export\s+)?(?:(?:const|let)\s+\w+\s*=\s*)?async\b)?/g;

/** Up to the parenthesis that closes it, on whichever line. */
const SIGNATURE = /@vcl[ \t]+((?:"(?:\\.|[^"\\])*"|[^)"])*\)?)/;

interface Annotation extends Omit<VmodFunction, 'call'> {
  readonly kind: 'function' | 'class' | 'method';
  readonly name: string;
}

function scopesOf(comment: string): Scope[] | undefined {
  const words = /@only[ \t]+([\w \t]+)/.exec(comment)?.[1].trim().split(/\s+/);
  const scopes = words?.map((word) => word.replace(/^vcl_/, ''));
  const unknown = scopes?.find((scope) => !SCOPES.includes(scope));
  if (unknown) throw new ModuleError(`@only names '${unknown}', which is no subroutine`);
  return scopes as Scope[] | undefined;
}

function annotationsOf(source: string): Annotation[] {
  return [...source.matchAll(DOC_COMMENT)].flatMap(([, comment, isAsync]) => {
    const text = SIGNATURE.exec(comment.replace(/\s*\n\s*\*?/g, ' '))?.[1].trim();
    if (text === undefined) return [];
    const kind = text.startsWith('new ') ? 'class' : /^\w+\s+\./.test(text) ? 'method' : 'function';
    const signature = text.replace(/^new /, '');
    const { name, result, parameters } = parseSignature(signature);
    if (!canReturn(result)) throw new ModuleError(`${name} cannot return ${result}`);
    if (parameters.some(({ type }) => type === 'SUB'))
      throw new ModuleError(`${name} cannot take a SUB`);
    return {
      kind,
      name,
      signature,
      help: '',
      onlyIn: scopesOf(comment),
      suspends: Boolean(isAsync),
    };
  });
}

function evaluate({ path, code }: ModuleSource): Members {
  const file = toText(path);
  const requireOther = createRequire(file);
  const require = (name: string): unknown => (name === 'vtc/vmod' ? USER_API : requireOther(name));
  const module = { exports: {} };
  compileFunction(code, ['module', 'exports', 'require'], { filename: file })(
    module,
    module.exports,
    require,
  );
  return module.exports;
}

function member(owner: Members, name: string): (...values: unknown[]) => unknown {
  const found = owner[name];
  if (typeof found !== 'function')
    throw new Error(`${name} is declared with @vcl, but is not there`);
  return found as (...values: unknown[]) => unknown;
}

/** Its code runs at the `load` event, anew for each VCL that imports it. */
export function userModule(source: ModuleSource): Vmod {
  let exports: Members = {};
  const code = new UserCode(source);
  const lend = contextsFor(code);
  const enter = <Result>(
    context: VclContext,
    label: string,
    run: (lent: UserContext) => Result,
  ): Result => {
    const lent = lend(context);
    return guarded(context, label, () => code.run(() => run(lent)));
  };
  const annotations = annotationsOf(source.text);
  const functions: VmodFunction[] = [];
  const classes: (VmodClass & { methods: VmodFunction[] })[] = [];
  for (const { kind, name, ...declared } of annotations) {
    const label = `${source.name}.${name}`;
    const { result, parameters } = parseSignature(declared.signature);
    const given = (lent: UserContext, values: unknown[]): unknown[] =>
      values.map((value, index) => forUser(parameters[index].type, value, lent));
    const shape = { label, result, isAsync: declared.suspends === true };
    const callOn = (owner: Members, context: VclContext, values: unknown[]): unknown => {
      const lent = lend(context);
      return callUserCode(context, lent, shape, () =>
        code.run(() => member(owner, name).call(owner, lent, ...given(lent, values))),
      );
    };
    if (kind === 'function') {
      functions.push({
        ...declared,
        call: (context, ...values) => callOn(exports, context, values),
      });
    } else if (kind === 'class') {
      const create: VmodClass['create'] = (context, objectName, ...values) =>
        enter(
          context,
          label,
          (lent) => new (exports[name] as Constructor)(lent, objectName, ...given(lent, values)),
        );
      const destroy = (object: { destroy?(): void }): void =>
        code.runDetached(() => object.destroy?.());
      classes.push({ ...declared, create, destroy, methods: [] });
    } else {
      const owner = classes.at(-1);
      if (!owner) throw new ModuleError(`the method .${name} comes before any '@vcl new'`);
      const call: VmodFunction['call'] = (context, self: Members, ...values) =>
        callOn(self, context, values);
      owner.methods.push({ ...declared, call });
    }
  }
  const events = Object.entries(EVENT_HANDLERS).map(([event, handler]) => {
    const notify: NonNullable<Vmod['events']>[VmodEvent] = (context) => {
      if (event === 'load') code.enlist(context);
      enter(context, source.name, (lent) => {
        if (event === 'load') {
          exports = evaluate(source);
          for (const { kind, name } of annotations) if (kind !== 'method') member(exports, name);
        }
        if (exports[handler]) member(exports, handler)(lent);
      });
    };
    return [event, notify];
  });
  return { name: source.name, functions, classes, events: Object.fromEntries(events) };
}

function toCommonJs(path: string, text: string): string {
  // Loaded on first use: few VCLs need it, and every daemon would pay for it.
  const { transformSync } = createRequire(import.meta.url)('esbuild') as typeof import('esbuild');
  try {
    const loader = path.endsWith('ts') ? 'ts' : 'js';
    return transformSync(text, { loader, format: 'cjs', target: 'node20', sourcefile: path }).code;
  } catch (error) {
    throw new ModuleError((error as Error).message);
  }
}

/** `from` is a file, or a folder if it ends in a slash. Undefined if there is no such module. */
export function findUserModule(
  name: string,
  from: Bytes | undefined,
  { host, parameters }: ModuleSearch,
): FoundModule | undefined {
  if (from?.endsWith('.so')) {
    throw new ModuleError(`${from}: vtcd loads no shared objects, only JavaScript and TypeScript`);
  }
  const isFile = from !== undefined && !from.endsWith('/');
  const names = isFile
    ? [from]
    : EXTENSIONS.map((extension) => asBytes(`${from ?? ''}vmod_${name}${extension}`));
  const file = readFirst(
    host,
    names.flatMap((candidate) => candidatesOn(parameters.vmod_path, candidate)),
  );
  if (typeof file === 'string') {
    if (!isFile && file.startsWith('No such file')) return undefined;
    throw new ModuleError(`${from ?? name}: ${file}`);
  }
  const path = file.path.startsWith('/')
    ? file.path
    : asBytes(`${toBytes(host.processes.workingFolder)}/${file.path}`);
  const text = toText(file.text);
  const source = { name, path, text, code: toCommonJs(path, text) };
  return { source, module: userModule(source) };
}
