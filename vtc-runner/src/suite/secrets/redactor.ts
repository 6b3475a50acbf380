import { splitAssignment, type Settings } from '../../engine/job.js';
import { inHeader } from '../../secrets/find.js';
import { SHORTEST_SOUGHT, STAND_IN, StandIns, type Likeness } from '../../secrets/stand-ins.js';
import type { Header } from '../../wire/header.js';
import { inSetting, inText, isPlaceholder, patternsIn, secretsIn, swapping } from './find.js';
import { plainWordTest } from './plain-words.js';

export type Setting = readonly [name: string, value: string];

export interface Evidence {
  /** All that will be shown. */
  readonly texts: readonly string[];
  /** Those among them that were sent, received or logged: nothing in them is a macro or a pattern. */
  readonly traffic?: readonly string[];
  /** Values that are known to be credentials. */
  readonly secrets?: readonly string[];
  /** Values among them that are known to be a header's. */
  readonly headers?: readonly Header[];
  readonly settings?: readonly Setting[];
  readonly environment?: Readonly<Record<string, string | undefined>>;
}

export function settingsOf({ macros, daemonParameters }: Settings): Setting[] {
  return [...Object.entries(macros), ...daemonParameters.map(splitAssignment)];
}

/** Finds the credentials in all the texts first, so that each has one stand-in wherever it shows. */
export class Redactor {
  /** From each credential to its stand-in. */
  readonly replacements = new Map<string, string>();
  private readonly standIns: StandIns | undefined;
  private readonly shortOnes = swapping((value) =>
    value.length < SHORTEST_SOUGHT ? (this.replacements.get(value) ?? value) : value,
  );

  constructor(evidence: Evidence, likeness?: Likeness) {
    const {
      texts,
      traffic = [],
      secrets = [],
      headers = [],
      settings = [],
      environment = {},
    } = evidence;
    const all = texts.join('\n');
    const found = new Set<string>();
    const note = swapping((value) => (found.add(value), value));
    for (const [name, value] of settings) inSetting(name, value, note);
    for (const header of headers) inHeader(header, note);
    for (const value of secrets) found.add(value);
    const literal = new Set(traffic);
    const patterns = new Set(patternsIn(all));
    for (const text of new Set(texts)) {
      for (const value of secretsIn(text))
        if (literal.has(text) || !(isPlaceholder(value) || patterns.has(value))) found.add(value);
    }
    const noteIfShown = swapping((value) => {
      const start = [...value.slice(0, 2 * SHORTEST_SOUGHT)].slice(0, SHORTEST_SOUGHT).join('');
      const isShown = all.includes(start) || all.includes(encodeURIComponent(start));
      return isShown && value.length >= SHORTEST_SOUGHT ? note.secret(value) : value;
    });
    for (const [name, value = ''] of Object.entries(environment))
      inSetting(name, value, noteIfShown);
    if (found.size === 0) return;
    const taken = new Set([...found, ...(all.match(STAND_IN) ?? [])]);
    this.standIns = new StandIns(plainWordTest(all), (standIn) => taken.has(standIn), likeness);
    for (const value of found) {
      const standIn = this.standIns.secret(value);
      if (standIn !== value) this.replacements.set(value, standIn);
    }
  }

  readonly text = (text: string): string =>
    this.standIns ? inText(this.standIns.replaceKnown(text), this.shortOnes) : text;

  setting(name: string, value: string): string {
    return this.replacements.get(value) ?? inSetting(name, this.text(value), this.shortOnes);
  }
}
