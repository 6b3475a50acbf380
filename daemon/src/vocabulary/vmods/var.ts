import {
  perTask,
  perWorker,
  type VclContext,
  type Vmod,
  type VmodFunction,
} from '../../transaction/modules/vmod.js';

type Text = string | undefined;
type VariableType = 'STRING' | 'INT' | 'REAL' | 'DURATION' | 'IP' | 'BACKEND';

interface Variable {
  readonly type: VariableType;
  readonly value: unknown;
}

/** What Varnish spends on a variable beside its name. */
const VARIABLE_OVERHEAD_BYTES = 48;
/** Globals outlive every workspace, so a VCL that names them after requests needs its own bound. */
const MAXIMUM_GLOBALS = 100_000;

const variablesOf = perTask(() => new Map<string, Variable>());
const globalsOf = perWorker(() => new Map<string, string>());

function charge(context: VclContext, purpose: string, sizeBytes: number): void {
  if (!context.workspace.allocate(sizeBytes))
    context.fail(`vmod_var: ${purpose}: out of workspace`);
}

function set(context: VclContext, name: Text, variable: Variable): void {
  if (name === undefined) return;
  const variables = variablesOf(context);
  if (!variables.has(name)) {
    charge(context, 'alloc var', VARIABLE_OVERHEAD_BYTES);
    charge(context, 'copy name', name.length + 1);
  }
  if (typeof variable.value === 'string') charge(context, 'copy value', variable.value.length + 1);
  variables.set(name, variable);
}

function get(context: VclContext, name: Text, type: VariableType): unknown {
  const variable = name === undefined ? undefined : variablesOf(context).get(name);
  return variable?.type === type ? variable.value : undefined;
}

function accessors(suffix: string, type: VariableType, absent?: 0): VmodFunction[] {
  const whenUnset = type === 'STRING' ? '' : undefined;
  return [
    {
      signature: `VOID set${suffix}(STRING key, ${type} value)`,
      help: 'Sets a variable of this request or fetch.',
      call: (context, name: Text, value: unknown) =>
        set(context, name, { type, value: value ?? whenUnset }),
    },
    {
      signature: `${type} get${suffix}(STRING key)`,
      help: `The variable's value, or ${absent ?? 'unset'} unless it holds this type.`,
      call: (context, name: Text) => get(context, name, type) ?? absent,
    },
  ];
}

function setGlobal(context: VclContext, name: Text, value: Text): void {
  if (name === undefined) return;
  const globals = globalsOf(context);
  if (value === undefined) return void globals.delete(name);
  if (globals.size >= MAXIMUM_GLOBALS && !globals.has(name)) {
    context.fail(`vmod_var: more than ${MAXIMUM_GLOBALS} global variables`);
  }
  globals.set(name, value);
}

export const varModule: Vmod = {
  name: 'var',
  functions: [
    ...accessors('', 'STRING'),
    ...accessors('_string', 'STRING'),
    ...accessors('_int', 'INT', 0),
    ...accessors('_real', 'REAL', 0),
    ...accessors('_duration', 'DURATION', 0),
    ...accessors('_ip', 'IP'),
    ...accessors('_backend', 'BACKEND'),
    {
      signature: 'VOID clear()',
      help: 'Removes the variables of this request or fetch.',
      call: (context) => variablesOf(context).clear(),
    },
    {
      signature: 'VOID global_set(STRING, STRING)',
      help: `Sets a string that all requests and VCLs of the worker share. There can be ${MAXIMUM_GLOBALS}.`,
      call: setGlobal,
    },
    {
      signature: 'STRING global_get(STRING)',
      help: 'A shared string, or unset.',
      call: (context, name: Text) =>
        name === undefined ? undefined : globalsOf(context).get(name),
    },
  ],
};
