export type CounterType = 'counter' | 'gauge' | 'bitmap';
export type CounterLevel = 'info' | 'diag' | 'debug';
export type CounterFormat = 'integer' | 'bytes' | 'duration' | 'bitmap';

export interface CounterFacts<Type extends CounterType = CounterType> {
  readonly type: Type;
  readonly level: CounterLevel;
  readonly format: CounterFormat;
  readonly help: string;
}

type Details = Partial<Pick<CounterFacts, 'level' | 'format'>>;

/** A total that only grows. */
export function counter(help: string, details: Details = {}): CounterFacts<'counter'> {
  return { type: 'counter', level: 'info', format: 'integer', help, ...details };
}

/** An amount at this moment. */
export function gauge(help: string, details: Details = {}): CounterFacts<'gauge'> {
  return { type: 'gauge', level: 'info', format: 'integer', help, ...details };
}

/** Sixty-four flags. */
export function bitmap(help: string): CounterFacts<'bitmap'> {
  return { type: 'bitmap', level: 'info', format: 'bitmap', help };
}

/** Nothing writes an uptime: readers work it out from the start time, so an idle daemon sleeps. */
export function uptime(help: string): CounterFacts<'counter'> {
  return counter(help, { format: 'duration' });
}
