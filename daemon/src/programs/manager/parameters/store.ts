import { badArgument, CliError, CliStatus } from '../../../facts/cli/index.js';
import {
  createParameters,
  definitionOf,
  isParameterName,
  type ParameterDefinition,
  ParameterError,
  type ParameterName,
} from '../../../facts/tables/parameters.js';
import { parseSwitch, toggle } from '../../../facts/tables/parameters/kinds.js';
import { type Alias, ALIASES, PARAMETERS_NOW_FLAGS, RETIRED_PARAMETERS } from './aliases.js';

/** A parameter as `param.show` presents it. */
export interface ParameterView {
  readonly name: string;
  readonly definition: ParameterDefinition;
  readonly value: unknown;
  readonly isProtected: boolean;
}

interface Bound {
  readonly value: number;
  readonly reason: string;
}

const RECORD_OVERHEAD_BYTES = 12;

/** The manager's copy of the parameters, and the rules for changing them. Throws `CliError`. */
export class ParameterStore {
  readonly values = createParameters();
  private readonly protectedNames = new Set<ParameterName>();

  constructor(private readonly storeNames: readonly string[] = ['Transient']) {}

  /** Returns a remark for the operator, or nothing. */
  set(name: string, text: string): string {
    if (RETIRED_PARAMETERS.includes(name)) return `Parameter "${name}" has no effect any more.\n`;
    const { target, bit } = resolve(name);
    if (this.protectedNames.has(target)) {
      throw new CliError(CliStatus.authenticate, `parameter "${name}" is protected.`);
    }
    const values: Record<ParameterName, unknown> = this.values;
    try {
      const spelling = bit === undefined ? text : `${parseSwitch(text) ? '+' : '-'}${bit}`;
      const value = definitionOf(target).parse(spelling, values[target]);
      if (typeof value === 'number') this.checkAgainstOthers(target, value);
      if (target === 'h2_rxbuf_storage' && !this.storeNames.includes(text)) {
        throw new ParameterError(`unknown storage backend '${text}'`);
      }
      values[target] = value;
    } catch (error) {
      if (!(error instanceof ParameterError)) throw error;
      throw badArgument(`${error.message}\n\n(attempting to set param '${name}' to '${text}')`);
    }
    return '';
  }

  reset(name: string): string {
    return this.set(
      name,
      RETIRED_PARAMETERS.includes(name) ? '' : this.view(name).definition.default,
    );
  }

  protect(name: string): void {
    const alias = ALIASES.get(name);
    if (alias) {
      throw badArgument(
        `Cannot mark alias ${name} read only.\nDid you mean to mark ${alias.target} read only?`,
      );
    }
    this.protectedNames.add(resolve(name).target);
  }

  view(name: string): ParameterView {
    const { target, bit } = resolve(name);
    const definition = definitionOf(target);
    const value = this.values[target];
    const isProtected = this.protectedNames.has(target);
    if (bit === undefined) return { name, definition, value, isProtected };
    const isOn = (bits: unknown): boolean => (bits as Record<string, boolean>)[bit] === true;
    const oneBit = toggle({
      default: isOn(definition.parse(definition.default)) ? 'on' : 'off',
      help: `An older name for the bit ${bit} of ${target}.`,
    });
    return { name, definition: oneBit, value: isOn(value), isProtected };
  }

  /** The bounds that other parameters put on this one. */
  boundsOf(name: string): { minimum?: Bound; maximum?: Bound } {
    const { thread_pool_min, thread_pool_max, vsl_buffer, vsl_reclen } = this.values;
    switch (name) {
      case 'thread_pool_max':
        return { minimum: { value: thread_pool_min, reason: 'thread_pool_min' } };
      case 'thread_pool_min':
        return { maximum: { value: thread_pool_max, reason: 'thread_pool_max' } };
      case 'thread_pool_reserve':
        return {
          maximum: { value: Math.floor(thread_pool_min * 0.95), reason: '95% of thread_pool_min' },
        };
      case 'vsl_buffer':
        return {
          minimum: { value: vsl_reclen + RECORD_OVERHEAD_BYTES, reason: 'vsl_reclen + 12 bytes' },
        };
      case 'vsl_reclen':
        return {
          maximum: { value: vsl_buffer - RECORD_OVERHEAD_BYTES, reason: 'vsl_buffer - 12 bytes' },
        };
      default:
        return {};
    }
  }

  private checkAgainstOthers(name: ParameterName, value: number): void {
    const { minimum, maximum } = this.boundsOf(name);
    if (minimum && value < minimum.value) {
      throw new ParameterError(`Must be at least ${minimum.value} (${minimum.reason})`);
    }
    if (maximum && value > maximum.value) {
      throw new ParameterError(`Must be no more than ${maximum.value} (${maximum.reason})`);
    }
  }
}

function resolve(name: string): Alias {
  if (isParameterName(name)) return { target: name };
  const alias = ALIASES.get(name);
  if (alias) return alias;
  const successor = PARAMETERS_NOW_FLAGS.get(name);
  if (successor)
    throw badArgument(`Parameter "${name}" is set at start-up only: use ${successor}.`);
  throw badArgument(`Unknown parameter "${name}".`);
}
