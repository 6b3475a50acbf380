import { resolve } from 'node:path';
import { type Files, toBytes } from '../../../daemon/src/index.js';
import { additionsIn } from '../engine/additions.js';
import { Duties, idleWarning } from '../engine/duties.js';
import { Includes, type Whereabouts } from '../engine/includes.js';
import { requireTitle } from '../engine/title.js';
import { reportLostWords, type CheckContext, type Scope } from '../engine/verb.js';
import {
  enclosing,
  ownerOf,
  Walker,
  type Mistake,
  type Visit,
  type Visitor,
} from '../engine/walk.js';
import { LANGUAGE } from '../entities/index.js';
import { ScriptError, type ScriptFailure } from '../language/errors.js';
import { MAXIMUM_FILE_BYTES } from '../language/limits.js';
import { loadSource, wholeFile } from '../language/load.js';
import { CAPTURED } from '../language/macros.js';
import { Parser } from '../language/parser.js';
import { Places } from '../language/places.js';
import type { Span } from '../language/source.js';
import type { Word } from '../language/word.js';
import { Mentions } from './entities.js';
import type { Finding } from './findings.js';
import { macroFindings } from './macros.js';
import { uniqueBy } from './unique.js';

const TOP_LEVEL: Scope = { isRoute: false };

export interface CheckOptions extends Whereabouts {
  /** Also names what Varnish's own test program would not understand. */
  readonly portable: boolean;
  /** What varnishtest overlooks is only a warning. */
  readonly lenient?: boolean;
}

/** What is wrong with a script, as far as that shows without running it. */
export function checkScript(files: Files, file: string, options: CheckOptions): Finding[] {
  return new Checker(files, file, options).check();
}

class Checker implements Visitor {
  private readonly findings: Finding[] = [];
  private readonly parser = new Parser();
  private readonly walker = new Walker(LANGUAGE, this.parser, this);
  private readonly mentions = new Mentions();
  private readonly wordsWithMacros: Word[] = [];
  private readonly includes: Includes;
  private readonly duties: Duties;
  private readonly includesSeen = new Set<string>();
  private rereadBytes = 0;
  private readonly captured: string[] = [];
  private ignoresUnknownMacros = false;
  /** Some of the script could not be read, and may define what the rest uses. */
  private isIncomplete = false;

  constructor(
    private readonly files: Files,
    private readonly file: string,
    private readonly options: CheckOptions,
  ) {
    this.includes = new Includes(files, file, options);
    this.duties = new Duties(file, new Places());
  }

  check(): Finding[] {
    const { files, file, options, findings, mentions } = this;
    try {
      const block = wholeFile(loadSource(files, resolve(options.workingFolder, file), file));
      requireTitle(block, this.parser.commands(block));
      this.walker.walk(block, LANGUAGE.topLevel);
    } catch (error) {
      if (!(error instanceof ScriptError)) throw error;
      this.error(error);
    }
    if (!this.isIncomplete) {
      const macros = macroFindings(
        this.wordsWithMacros,
        [...Object.keys(options.macros), ...this.captured],
        mentions.definedNames(),
      );
      findings.push(...mentions.findings(), ...macros);
      for (const mistake of [...this.duties.mistakes(), ...mentions.blankClients()])
        this.object(mistake);
      for (const duty of this.duties.idleClients()) this.warn(...idleWarning(duty));
    }
    // A file that several blocks include is read for each.
    const key = ({ at, message }: Finding): string => `${at?.source.path}:${at?.start}:${message}`;
    return uniqueBy(findings, key).sort(
      (one, other) => (one.at?.start ?? 0) - (other.at?.start ?? 0),
    );
  }

  error({ message, facts }: ScriptError, place?: Mistake): void {
    this.findings.push({ severity: 'error', message, ...facts, at: facts.at ?? place?.span });
    // It may have been meant to define something, which its users should not be blamed for.
    this.isIncomplete ||= place === undefined || place.table === LANGUAGE.topLevel;
  }

  object(failure: ScriptFailure | undefined): void {
    if (!failure) return;
    const { message, facts } = failure;
    const isExcusable = !this.options.lenient;
    this.findings.push({
      severity: isExcusable ? 'error' : 'warning',
      message,
      ...facts,
      isExcusable,
    });
  }

  warn(message: string, at: Span, hint: string): void {
    this.findings.push({ severity: 'warning', message, at, hint });
  }

  command(visit: Visit): void {
    const { verb, call, command, parent } = visit;
    this.mentions.add(visit);
    this.duties.add(visit);
    if (verb.name === 'target')
      this.captured.push('url', 'target_sock', 'target_addr', 'target_port');
    if (verb.name === 'capture') this.captured.push(CAPTURED + call.values[0].text);
    if (
      verb.name === 'feature' &&
      call.values.some(({ text }) => text === 'ignore_unknown_macro')
    ) {
      this.ignoresUnknownMacros = true;
    }
    const withMacros = command.words.filter(({ text }) => text.includes('${'));
    const isOutermost = !parent || parent.verb.name === 'include';
    if (isOutermost && !this.ignoresUnknownMacros) this.wordsWithMacros.push(...withMacros);
    reportLostWords(this, verb, call);
    if (this.options.portable) this.nameAdditions(visit);
    const context: CheckContext = {
      ownerKind: ownerOf(visit)?.verb.name,
      scope: this.duties.around(visit).at(-1)?.scope ?? TOP_LEVEL,
      object: (failure) => this.object(failure),
    };
    verb.foresee?.(call, context);
    if (withMacros.length === 0) this.checkValues(visit, context);
    if (verb.name === 'include') for (const name of call.values) this.follow(name, visit);
  }

  /** A command with a wrong value still defines what it names, and its blocks can be read. */
  private checkValues(visit: Visit, context: CheckContext): void {
    const { findings } = this;
    try {
      visit.verb.check?.(visit.call, context);
    } catch (error) {
      if (!(error instanceof ScriptError)) throw error;
      const { message, facts } = error;
      findings.push({ severity: 'error', message, ...facts, at: facts.at ?? visit.command.span });
    }
  }

  private nameAdditions(visit: Visit): void {
    for (const { text, span } of additionsIn(visit)) {
      this.findings.push({
        severity: 'error',
        message: `varnishtest does not have ${text}`,
        at: span,
      });
    }
  }

  private follow(name: Word, visit: Visit): void {
    const source = this.includes.load(name);
    this.isIncomplete ||= !source;
    if (!source) return;
    if (this.options.portable && !/^[/$]/.test(name.text)) {
      const message = 'varnishtest does not look for a file beside the script';
      const hint = `Write \${testdir}/${name.text}.`;
      this.findings.push({ severity: 'error', message, at: name.span, hint });
    }
    if (
      [visit, ...enclosing(visit)].some(({ command }) => command.span.source.path === source.path)
    )
      throw new ScriptError(`${toBytes(source.path)} includes itself`, { at: name.span });
    // What it does depends on where it stands, so it is read each time, as long as that is cheap.
    const isAgain = this.includesSeen.has(source.path);
    this.includesSeen.add(source.path);
    if (isAgain && (this.rereadBytes += source.text.length) > MAXIMUM_FILE_BYTES) {
      this.isIncomplete = true;
      return;
    }
    this.walker.walk(wholeFile(source), visit.table, visit);
  }
}
