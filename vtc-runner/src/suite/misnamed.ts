// Files in a test folder that are scripts, and that their names keep from running.
import { closeSync, openSync, readSync, statSync } from 'node:fs';
import { basename } from 'node:path';
import { asBytes, type Bytes, toReadable } from '../../../daemon/src/index.js';
import type { Diagnostic } from '../../../reports/src/results.js';
import { TITLE_WORDS } from '../engine/title.js';
import { decodeSource } from '../language/load.js';
import { Places } from '../language/places.js';
import type { Source } from '../language/source.js';
import { textOf } from './selection.js';

const MAXIMUM_OTHER_FILES = 10_000;
const MAXIMUM_OPENING_BYTES = 16 << 10;

const SET_ASIDE_ENDINGS = [
  'bak|backup|old|orig|rej|save|sw[op]|tmp',
  'disabled?|skip|skipped|off|ignored?|broken|pending|todo|wip',
  'inc|include|in|j2|tmpl|tpl|template|dist|example|sample|sh',
];

/** Backups, scripts that were switched off, includes and templates. */
const SET_ASIDE = new RegExp(`[~#]$|(\\.|\\.vtc[-_])(${SET_ASIDE_ENDINGS.join('|')})[.\\d]*$`, 'i');

const SLIP = /\.(vtc|vct)[\s.]*$/i;

/** Neither a sentence about the program, nor a command that runs it. */
const TITLE_LINE = new RegExp(
  `^[ \\t]*(${TITLE_WORDS.join('|')})[ \\t]+(["'](?!\\$)|\\{|\\\\$|\\w[\\w-]*[ \\t]*$)`,
);

/** What follows `include`, and paths in the script's own folders. */
const REFERENCE = /^[ \t]*include[ \t].*|\$\{(?:testdir|pwd)\}\/[^\s"']+/gm;

/** `files` is all that lies in or below a folder. Each one found comes with what to say of it. */
export function misnamedAmong(files: readonly string[]): Map<string, Diagnostic> {
  const others = files.filter((file) => !file.endsWith('.vtc') && !SET_ASIDE.test(file));
  const suspects = others
    .sort((one, other) => Number(SLIP.test(other)) - Number(SLIP.test(one)))
    .slice(0, MAXIMUM_OTHER_FILES)
    .flatMap((file) => {
      const complaint = complaintAbout(file);
      return complaint ? [[file, complaint] as const] : [];
    });
  const used = suspects.length > 0 ? namesUsedBy(files) : undefined;
  return new Map(suspects.filter(([file]) => !used?.has(basename(file))));
}

function complaintAbout(file: string): Diagnostic | undefined {
  const source = headOf(file);
  const first = source && /^[ \t]*[^\s#].*/m.exec(source.text);
  if (!first || /^#!(?!.*\b(?:varnishtest|vtest|vtc)\b)/.test(source.text)) return undefined;
  if (!TITLE_LINE.test(first[0]) && !SLIP.test(file)) return undefined;
  const name = basename(file).replace(/\.(vtc|vct)\b.*$|\.[^.]*$/i, '');
  return {
    message: `${file} is a script, but is not run, since its name does not end in .vtc`,
    place: new Places().place({ source, start: first.index, end: first.index + first[0].length }),
    hint: `Rename it to ${name}.vtc. If it is not to run, name it ${name}.vtc.disabled.`,
  };
}

function headOf(file: string): Source | undefined {
  let descriptor: number | undefined;
  try {
    if (!statSync(file).isFile()) return undefined;
    descriptor = openSync(file, 'r');
    const head = Buffer.allocUnsafe(MAXIMUM_OPENING_BYTES);
    return decodeSource(file, head.subarray(0, readSync(descriptor, head)));
  } catch {
    // What cannot be read is not plainly a script.
    return undefined;
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

function namesUsedBy(files: readonly string[]): Set<string> {
  const references = files
    .filter((file) => /\.(vtc|inc)$/.test(file))
    .flatMap(
      (file): Bytes[] => asBytes(textOf(file).replace(/^[ \t]*#.*/gm, '')).match(REFERENCE) ?? [],
    );
  return new Set(
    references.flatMap((text) => text.split(/[\s"]+/)).map((path) => basename(toReadable(path))),
  );
}
