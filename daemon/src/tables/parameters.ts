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

/** The defaults, with `settings` applied as `param.set` would. */
export function createParameters(
  settings: Partial<Record<ParameterName, string>> = {},
): Parameters {
  const entries = PARAMETER_NAMES.map((name) => {
    const definition = definitionOf(name);
    const initial = definition.parse(definition.default);
    const setting = settings[name];
    return [name, setting === undefined ? initial : definition.parse(setting, initial)];
  });
  const parameters = Object.fromEntries(entries) as Parameters;
  // V8 keeps an object this wide as a hash table, unless it has served as a prototype.
  void (Object.create(parameters) as Parameters).timeout_idle;
  return parameters;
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
