// Takes the credentials out of a pack, and notes where each one belongs.
import type { TestResult } from '../../../../reports/src/results.js';
import type { Job } from '../../engine/job.js';
import { replayCommand, shellQuote } from '../../engine/replay.js';
import { settingsOf, type Redactor } from '../../suite/secrets/redactor.js';
import { redactorFor, redactResult } from '../../suite/secrets/result.js';
import { STAND_IN, type Likeness } from '../../secrets/stand-ins.js';
import type { Pack, PackedFile, Withheld } from './format.js';

export type Contents = Pick<Pack, 'command' | 'files' | 'result' | 'withheld' | 'withStandIns'>;

export interface Withholding {
  readonly contents: Contents;
  readonly redactor: Redactor;
}

/** A file that is not UTF-8 may still be text. One with a zero byte is not, and would be spoilt. */
function textOf({ encoding, content }: PackedFile): string | undefined {
  if (encoding === 'utf8') return content;
  const bytes = Buffer.from(content, encoding);
  return bytes.includes(0) ? undefined : bytes.toString('latin1');
}

function withText({ encoding }: PackedFile, text: string): PackedFile {
  const content = encoding === 'utf8' ? text : Buffer.from(text, 'latin1').toString(encoding);
  return { encoding, content };
}

/** One stand-in serves the files, the flags and the trace, so that the script mostly fails as before. */
export function withhold(
  job: Job,
  files: Pack['files'],
  result: TestResult,
  likeness?: Likeness,
): Withholding {
  const texts = new Map(Object.entries(files).map(([name, file]) => [name, textOf(file)]));
  const redactor = redactorFor(
    result,
    job.settings,
    [...texts.values()].flatMap((text) => text ?? []),
    likeness,
  );
  const places = new Map(
    [...redactor.replacements.values()].map((each) => [each, new Set<string>()]),
  );
  const note = (changed: string, place: string): void => {
    for (const [word] of changed.matchAll(STAND_IN)) places.get(word)?.add(place);
  };
  const packed = Object.entries(files).map(([name, file]): [string, PackedFile] => {
    const text = texts.get(name);
    const changed = text && redactor.text(text);
    if (!changed || changed === text) return [name, file];
    changed.split('\n').forEach((line, index) => note(line, `${name}:${index + 1}`));
    return [name, withText(file, changed)];
  });
  for (const [name, value] of settingsOf(job.settings))
    note(redactor.setting(name, value), `the command's ${name}=`);
  const shown = redactResult(result, redactor);
  const shownText = JSON.stringify(shown);
  for (const [name, value = ''] of Object.entries(process.env)) {
    const standIn = redactor.replacements.get(value);
    if (standIn && shownText.includes(standIn)) note(standIn, `the environment's ${name}`);
  }
  const withheld = [...places]
    .filter(([, found]) => found.size > 0)
    .map(([standIn, found]): Withheld => ({ standIn, places: [...found] }));
  const contents = {
    command: replayCommand(job, (name, value) => {
      const changed = redactor.setting(name, value);
      return changed === value ? undefined : shellQuote(changed);
    }),
    files: Object.fromEntries(packed),
    result: shown,
    withheld: withheld.length > 0 ? withheld : undefined,
  };
  return { contents, redactor };
}

export function withheldLines({ withheld, withStandIns }: Pack): string[] {
  if (!withheld) return [];
  return [
    'Credentials were replaced. If the failure depends on the value of one, supply it in place of:',
    ...withheld.map(({ standIn, places }) => `  ${standIn} in ${places.join(', ')}`),
    ...(withStandIns
      ? [`With the stand-ins, the script does not fail in the same way: ${withStandIns}.`]
      : []),
  ];
}
