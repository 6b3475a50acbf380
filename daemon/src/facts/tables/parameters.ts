import { compileFunction } from 'node:vm';
import { once } from '../../base/once.js';
import { BACKEND_SIDE_PARAMETERS } from './parameters/backend-side.js';
import { CACHING_PARAMETERS } from './parameters/caching.js';
import { CLIENT_SIDE_PARAMETERS } from './parameters/client-side.js';
import type { ParameterDefinition } from './parameters/definition.js';
import { HTTP2_PARAMETERS } from './parameters/http2.js';
import { MANAGEMENT_PARAMETERS } from './parameters/management.js';
import { RESOURCE_PARAMETERS } from './parameters/resources.js';
import { SWITCH_PARAMETERS } from './parameters/switches.js';

export * from './parameters/definition.js';
export * from './parameters/quantities.js';

export const PARAMETERS = {
  ...BACKEND_SIDE_PARAMETERS,
  ...CACHING_PARAMETERS,
  ...CLIENT_SIDE_PARAMETERS,
  ...HTTP2_PARAMETERS,
  ...MANAGEMENT_PARAMETERS,
  ...RESOURCE_PARAMETERS,
  ...SWITCH_PARAMETERS,
};

export type ParameterName = keyof typeof PARAMETERS;

export const PARAMETER_NAMES = (Object.keys(PARAMETERS) as ParameterName[]).sort();

/**
 * The values in force, updated in place: read a field when it is needed. Times are seconds, with
 * `Infinity` for never; sizes are bytes; a set of bits is an object of booleans.
 */
export type Parameters = {
  [Name in ParameterName]: ReturnType<(typeof PARAMETERS)[Name]['parse']>;
};

export function isParameterName(name: string): name is ParameterName {
  return Object.hasOwn(PARAMETERS, name);
}

export function definitionOf(name: ParameterName): ParameterDefinition {
  return PARAMETERS[name];
}

/**
 * V8 keeps an object this wide as a hash table, unless a constructor names each of its fields. That
 * also gives the parameters of all simulated daemons one shape.
 */
const blankParameters = once(() => {
  const body = PARAMETER_NAMES.map((name) => `this.${name} = null;`).join('');
  return compileFunction(body) as new () => Record<ParameterName, unknown>;
});

const defaults = once(() =>
  PARAMETER_NAMES.map((name) => definitionOf(name).parse(definitionOf(name).default)),
);

/** The defaults, with `settings` applied as `param.set` would. */
export function createParameters(
  settings: Partial<Record<ParameterName, string>> = {},
): Parameters {
  const parameters = new (blankParameters())();
  defaults().forEach((value, index) => {
    const name = PARAMETER_NAMES[index];
    const initial = typeof value === 'object' && value !== null ? { ...value } : value;
    const setting = settings[name];
    parameters[name] = setting === undefined ? initial : definitionOf(name).parse(setting, initial);
  });
  return parameters as Parameters;
}

/** JSON has no `Infinity`, and writes `null` for it. */
export function copyParametersFromJson(target: Parameters, json: string): void {
  const source = JSON.parse(json) as Record<ParameterName, unknown>;
  const fields: Record<ParameterName, unknown> = target;
  for (const name of PARAMETER_NAMES) {
    const [current, value] = [fields[name], source[name]];
    // A manager that is older than its worker does not know every parameter.
    if (value === undefined) continue;
    if (typeof current === 'object' && current !== null) Object.assign(current, value);
    else fields[name] = value ?? Infinity;
  }
}
