import { readFileSync } from 'node:fs';
import { runInNewContext } from 'node:vm';
import { globSync } from 'tinyglobby';

/** A number that the source declares at the top of a file, or in a table there. */
export interface Constant {
  readonly file: string;
  readonly name: string;
  /** As docs/limits.md writes it, with the unit that its name ends in. */
  readonly text: string;
}

const DECLARATION = /^(?:(?:export )?const ([A-Z_\d]+) = | {2}(\w+): )(\d[\w .*<+-]*)[;,]$/gm;

function withUnit(name: string, value: number): string {
  const figure = (number: number): string => number.toLocaleString('en-US');
  if (/(SECONDS|Seconds)($|_)/.test(name)) return `${figure(value)} s`;
  if (name.endsWith('_MS')) return `${figure(value / 1000)} s`;
  if (!/(BYTES|Bytes)($|_)/.test(name)) return figure(value);
  if (value % 2 ** 20 === 0) return `${value / 2 ** 20} MiB`;
  return value % 1024 === 0 ? `${value / 1024} KiB` : `${figure(value)} bytes`;
}

export function readConstants(): Constant[] {
  const declared = globSync('{daemon,vtc-runner,reports}/src/**/*.ts').flatMap((file) =>
    [...readFileSync(file, 'utf8').matchAll(DECLARATION)].map(([, constant, member, formula]) => ({
      file,
      name: constant ?? member,
      formula,
    })),
  );
  const valueOf = (formula: string): number => {
    const inFigures = formula.replace(/\b[A-Za-z][\w.]*/g, (other) => {
      const found = declared.find(({ name }) => name === other);
      return found ? `(${valueOf(found.formula)})` : 'NaN';
    });
    return runInNewContext(inFigures) as number;
  };
  return declared.map(({ file, name, formula }) => ({
    file,
    name,
    get text() {
      return withUnit(name, valueOf(formula));
    },
  }));
}
