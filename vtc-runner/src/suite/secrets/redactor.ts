import { splitAssignment, type Settings } from '../../engine/job.js';
import { inBody, inHeader, type Swap } from '../../reproduce/import/secrets/find.js';
import { SHORTEST_SOUGHT, StandIns } from '../../reproduce/import/secrets/stand-ins.js';
import type { Header } from '../../reproduce/import/capture.js';
import { inSetting, inText } from './find.js';
import { plainWordTest } from './plain-words.js';

export type Setting = readonly [name: string, value: string];

export interface Evidence {
  /** All that will be shown. */
  readonly texts: readonly string[];
  /** Values among them that are known to be a header's. */
  readonly headers?: readonly Header[];
  readonly settings?: readonly Setting[];
  readonly environment?: Readonly<Record<string, string | undefined>>;
}

export function settingsOf({ macros, daemonParameters }: Settings): Setting[] {
  return [...Object.entries(macros), ...daemonParameters.map(splitAssignment)];
}

/** Addresses are no credentials, and failures are often about them. */
function swapping(secret: Swap['secret']): Swap {
  return { secret, address: (address) => address };
}

/** Finds the credentials in all the texts first, so that each has one stand-in wherever it shows. */
export class Redactor {
  /** From each credential to its stand-in. */
  readonly replacements = new Map<string, string>();
  private readonly standIns: StandIns | undefined;
  private readonly shortOnes = swapping((value) =>
    value.length < SHORTEST_SOUGHT ? (this.replacements.get(value) ?? value) : value,
  );

  constructor({ texts, headers = [], settings = [], environment = {} }: Evidence) {
    const all = texts.join('\n');
    const found = new Set<string>();
    const note = swapping((value) => (found.add(value), value));
    for (const [name, value] of settings) inSetting(name, value, note);
    for (const header of headers) inHeader(header, note);
    for (const text of new Set(texts)) {
      inText(text, note);
      // JSON, as a script or a shell quotes it.
      if (text.includes('\\"')) inBody(text.replaceAll('\\"', '"'), note);
    }
    const noteIfShown = swapping((value) => {
      const start = [...value.slice(0, 2 * SHORTEST_SOUGHT)].slice(0, SHORTEST_SOUGHT).join('');
      const isShown = all.includes(start) || all.includes(encodeURIComponent(start));
      return isShown && value.length >= SHORTEST_SOUGHT ? note.secret(value) : value;
    });
    for (const [name, value = ''] of Object.entries(environment))
      inSetting(name, value, noteIfShown);
    if (found.size === 0) return;
    const taken = new Set([...found, ...(all.match(/secret\d+/g) ?? [])]);
    this.standIns = new StandIns(plainWordTest(all), (standIn) => taken.has(standIn));
    for (const value of found) {
      const standIn = this.standIns.secret(value);
      if (standIn !== value) this.replacements.set(value, standIn);
    }
  }

  readonly text = (text: string): string =>
    this.standIns ? inText(this.standIns.replaceKnown(text), this.shortOnes) : text;

  setting(name: string, value: string): string {
    return inSetting(name, this.text(value), this.shortOnes);
  }
}
