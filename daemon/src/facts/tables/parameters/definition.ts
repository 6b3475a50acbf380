export type ParameterFlag =
  | 'obj_sticky'
  | 'delayed_effect'
  | 'experimental'
  | 'must_reload'
  | 'must_restart'
  | 'wizard'
  | 'build_options';

/**
 * `accounted` bounds a budget that stands in for a resource that Node.js does not have. `none` is
 * accepted, so that existing configurations load, and changes nothing.
 */
export type ParameterEffect = 'effective' | 'accounted' | 'none';

/** What the table states about a parameter, whatever its type. Values are spelled as on the CLI. */
export interface ParameterFacts {
  readonly default: string;
  readonly minimum?: string;
  readonly maximum?: string;
  readonly units?: string;
  readonly flags?: readonly ParameterFlag[];
  readonly effect?: ParameterEffect;
  readonly help: string;
}

export interface ParameterDefinition<Value = unknown> extends ParameterFacts {
  /** The meaning of each bit, for a parameter that is a set of them. */
  readonly bits?: Readonly<Record<string, string>>;
  /** Throws `ParameterError`. `current` is absent while the default is being read. */
  parse(text: string, current?: Value): Value;
  format(value: Value): string;
  /** The value as JSON text, where that is not the formatted value as a string. */
  json?(value: Value): string;
}

export class ParameterError extends Error {}
