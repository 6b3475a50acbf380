import { resolve } from 'node:path';
import type { Files } from '../../../daemon/src/index.js';
import { additionsIn } from '../engine/additions.js';
import { Includes, type Whereabouts } from '../engine/includes.js';
import { requireTitle } from '../engine/title.js';
import { ownerOf, Walker, type Mistake, type Visit, type Visitor } from '../engine/walk.js';
import { LANGUAGE } from '../entities/index.js';
import { ScriptError } from '../language/errors.js';
import { CUT_WORD_HINT, CUT_WORD_MESSAGE } from '../language/escapes.js';
import { loadSource, wholeFile } from '../language/load.js';
import { CAPTURED } from '../language/macros.js';
import { Parser } from '../language/parser.js';
import type { Word } from '../language/word.js';
import { Mentions } from './entities.js';
import type { Finding } from './findings.js';
import { macroFindings } from './macros.js';

export interface CheckOptions extends Whereabouts {
  /** Also names what Varnish's own test program would not understand. */
  readonly portable: boolean;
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
  private readonly includesSeen = new Set<string>();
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
    }
    return findings.sort((one, other) => (one.at?.start ?? 0) - (other.at?.start ?? 0));
  }

  error({ message, facts }: ScriptError, place?: Mistake): void {
    this.findings.push({ severity: 'error', message, ...facts, at: facts.at ?? place?.span });
    // It may have been meant to define something, which its users should not be blamed for.
    this.isIncomplete ||= place === undefined || place.table === LANGUAGE.topLevel;
  }

  command(visit: Visit): void {
    const { verb, call, command, parent } = visit;
    this.mentions.add(visit);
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
    if (command.cut) {
      this.findings.push({
        severity: 'warning',
        message: CUT_WORD_MESSAGE,
        at: command.cut,
        hint: CUT_WORD_HINT,
      });
    }
    if (call.ignored) this.findings.push({ severity: 'warning', ...call.ignored });
    if (this.options.portable) this.nameAdditions(visit);
    if (withMacros.length === 0) this.checkValues(visit);
    if (verb.name === 'include') for (const name of call.values) this.follow(name, visit);
  }

  /** A command with a wrong value still defines what it names, and its blocks can be read. */
  private checkValues(visit: Visit): void {
    const { findings } = this;
    try {
      visit.verb.check?.(visit.call, {
        ownerKind: ownerOf(visit)?.verb.name,
        warn: (message, at, hint) => findings.push({ severity: 'warning', message, at, hint }),
      });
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
    for (let outer: Visit | undefined = visit; outer; outer = outer.parent) {
      if (outer.command.span.source.path === source.path) {
        throw new ScriptError(`${source.path} includes itself`, { at: name.span });
      }
    }
    const key = `${visit.table.title}:${source.path}`;
    if (this.includesSeen.has(key)) return;
    this.includesSeen.add(key);
    this.walker.walk(wholeFile(source), visit.table, visit);
  }
}
