// A script that ends without having checked what it says it checks has not passed.
import { ExpectationFailure, type ScriptFailure } from '../language/errors.js';
import { wholeFile } from '../language/load.js';
import type { Span } from '../language/source.js';
import type { Word } from '../language/word.js';
import type { Outlook } from './context.js';
import { counted, Duties, groupChecks, idleWarning, type Check, type Duty } from './duties.js';
import { Includes } from './includes.js';
import type { RunningScript } from './running-script.js';
import { enclosing, Walker, type Visit } from './walk.js';

/** How long the end of a script waits for what may never come, such as a background fetch. */
export const FINAL_WAIT_SECONDS = 5;

/** The expectations that have not run when a script's last line has. */
export class Outstanding implements Outlook {
  private readonly duties: Duties;
  /** By the actor's path: "waiting for a request at line 7". */
  private readonly waits = new Map<string, string>();

  constructor(
    private readonly script: RunningScript,
    private readonly file: string,
  ) {
    this.duties = new Duties(file, script.places);
    this.walk();
  }

  hasCheckAhead({ span: block }: Word, span: Span | undefined): boolean {
    const isIn = ({ source, start }: Span): boolean =>
      source.path === block.source.path && start >= block.start && start < block.end;
    const own = this.duties.checks.filter(({ duties: [first] }) => first && isIn(first.block.span));
    // One in a loop, a stream or an included file may come again.
    const isBehind = ({ visit, duties: [first] }: Check): boolean =>
      visit.block === first.block && !!span && isIn(span) && visit.command.span.end <= span.start;
    return !own.every(isBehind);
  }

  /** A server may have a background fetch to receive yet, or lines to run after its response. */
  async giveTime(): Promise<void> {
    const { progress, top, host } = this.script;
    const isBusy = new Set(
      this.script.actors.filter((each) => each.isBusy).map(({ name }) => name),
    );
    const awaited = this.unchecked().filter(
      ({ duties: [first] }) => first && isBusy.has(first.name),
    );
    if (awaited.length === 0) return;
    let stop!: () => void;
    const over = new Promise<void>((resolve) => (stop = resolve));
    const timer = host.clock.after(FINAL_WAIT_SECONDS, stop);
    progress.onNewlyDone = () => {
      while (awaited.length > 0 && this.isChecked(awaited.at(-1)!)) awaited.pop();
      if (awaited.length === 0) stop();
    };
    await top.wait('the last expectations to run', over).finally(() => timer.cancel());
  }

  /** Before the entities are stopped. */
  noteWhoIsBusy(): void {
    for (const { isBusy, path, span, waitingFor } of this.script.actors) {
      if (!isBusy) continue;
      const what = waitingFor.length > 0 ? `waiting for ${waitingFor.join(' and ')}` : 'running';
      this.waits.set(path, span ? `${what} at line ${this.script.places.line(span)}` : what);
    }
  }

  report(): void {
    for (const duty of this.duties.idleClients())
      if (!this.hasBegun(duty)) this.script.top.warn(...idleWarning(duty));
    const isBlamed = (duty: Duty, { duties }: Check): boolean =>
      !this.hasBegun(duty) || duty === duties.at(-1);
    for (const [duty, checks] of groupChecks(this.unchecked(), isBlamed))
      this.script.top.object(this.explain(duty, checks));
  }

  private explain(duty: Duty | undefined, checks: readonly Check[]): ScriptFailure {
    if (duty?.starts.length === 0 && !this.hasBegun(duty))
      return this.duties.neverStarted(duty, checks);
    const [cause, hint] = this.causeOf(duty, checks[0]);
    const entity = this.script.allEntities.find(({ name }) => name === checks[0].duties[0]?.name);
    return new ExpectationFailure(`${cause}, so nothing checked ${counted(checks)}`, {
      at: checks[0].visit.command.span,
      hint,
      details: entity?.received?.(),
    });
  }

  private causeOf(duty: Duty | undefined, { duties }: Check): [cause: string, hint?: string] {
    if (!duty) return ['This block never ran'];
    const { kind, name, route } = duty;
    const entity = duties[0].name;
    const wait = this.waits.get(entity);
    const awaiting = `"${duties[0].kind} ${entity} -wait" waits until it has finished.`;
    if (kind === 'server' && !this.hasBegun(duty)) {
      const instead = `To check that none comes, write "server ${name} -expect ${route === undefined ? 'requests' : `{${route}}`} == 0".`;
      return route === undefined
        ? [`Nothing connected to server ${name}`, `Does the VCL send a request there? ${instead}`]
        : [
            `No request took the route ${route} of server ${name}`,
            `Is it spelled right? ${instead}`,
          ];
    }
    if (wait === undefined || route !== undefined)
      return [
        `${kind} ${name} ended without having come here`,
        'Was it stopped early, or is a count 0?',
      ];
    return [
      `The end of the script cut ${duties[0].kind} ${entity} short while it was ${wait}`,
      awaiting,
    ];
  }

  private unchecked(): Check[] {
    const isSpare = ({ duties: [first] }: Check): boolean =>
      first !== undefined && this.duties.isOnlyOffered(first) && !this.hasBegun(first);
    return this.duties.checks.filter((check) => !this.isChecked(check) && !isSpare(check));
  }

  /** A file may be included in several places, each of which has to run. */
  private isChecked({ visit }: Check): boolean {
    const { progress } = this.script;
    return (
      progress.isDone(visit.command.span) &&
      enclosing(visit).every(({ command }) => progress.isBegun(command.span))
    );
  }

  private hasBegun({ firstCommand }: Duty): boolean {
    return firstCommand !== undefined && this.script.progress.isBegun(firstCommand);
  }

  private walk(): void {
    const { script, duties } = this;
    const includes = new Includes(script.host.files, this.file, script.settings);
    const walked = new Map<Duty | undefined, Set<string>>();
    const paths = new Set<string>();
    const follow = (visit: Visit): void => {
      const duty = duties.around(visit).at(-1);
      const here = walked.get(duty) ?? new Set<string>();
      walked.set(duty, here);
      for (const name of visit.call.values) {
        const source = includes.load(name);
        if (!source || here.has(source.path)) continue;
        here.add(source.path);
        paths.add(source.path);
        walker.walk(wholeFile(source), visit.table, visit);
      }
    };
    const walker: Walker = new Walker(script.language, script.parser, {
      command(visit) {
        duties.add(visit);
        if (visit.verb.name === 'include') follow(visit);
      },
    });
    for (const [path, { word: block, table }] of script.filesRun)
      if (!paths.has(path)) walker.walk(block, table);
  }
}
