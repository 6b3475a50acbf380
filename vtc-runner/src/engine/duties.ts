// The checks that a script holds, and who has to run them. A run and `vtc check` both ask.
import { ScriptError } from '../language/errors.js';
import type { Places } from '../language/places.js';
import type { Span } from '../language/source.js';
import type { Word } from '../language/word.js';
import { asserts, type Scope } from './verb.js';
import { enclosing, type Visit } from './walk.js';

const STARTING_OPTIONS = ['-start', '-run', '-dispatch'];

/** A block that runs only if its entity is started, or a route that runs only if it is taken. */
export interface Duty {
  /** "client" and "c1". */
  readonly kind: string;
  readonly name: string;
  readonly route: string | undefined;
  readonly block: Word;
  /** What one run goes through: a stream keeps its state from one block to the next. */
  readonly scope: Scope;
  firstCommand?: Span;
  readonly starts: Visit[];
  replacement?: Duty;
}

export interface Check {
  readonly visit: Visit;
  /** From the outside in. Empty at the top level. */
  readonly duties: readonly Duty[];
}

/** What the walk has seen of one entity so far. */
interface Mentioned {
  block: Duty | undefined;
  readonly scope: Scope;
  readonly starts: Visit[];
}

/** Takes the commands of a walk, in their order. */
export class Duties {
  readonly checks: Check[] = [];
  private readonly byBlock = new Map<Word, Duty>();
  private readonly entities = new Map<Duty | undefined, Map<string, Mentioned>>();
  /** Kinds of which one is started under a name that only a run can tell. */
  private readonly uncertainKinds = new Set<string>();

  constructor(
    private readonly ownPath: string,
    private readonly places: Places,
  ) {}

  add(visit: Visit): void {
    const duties = this.around(visit);
    for (const duty of duties) duty.firstCommand ??= visit.command.span;
    const isOptional = enclosing(visit).some(({ verb }) => verb.hasAlternatives);
    if (asserts(visit.verb, visit.call) && !isOptional) this.checks.push({ visit, duties });
    if (visit.verb.options?.['-start']) this.mention(visit, duties.at(-1));
  }

  /** From the outside in. */
  around(visit: Visit): Duty[] {
    return [visit, ...enclosing(visit)]
      .flatMap(({ block }) => this.byBlock.get(block) ?? [])
      .reverse();
  }

  /** A file that scripts share may offer more than each of them uses. */
  isOnlyOffered({ block, route, starts }: Duty): boolean {
    const isOwn = ({ span }: Pick<Word, 'span'>): boolean => span.source.path === this.ownPath;
    return !isOwn(block) && (route !== undefined || !starts.some(({ command }) => isOwn(command)));
  }

  /** Those that no run can reach. */
  mistakes(): ScriptError[] {
    const wanted = this.checks.filter(({ duties: [first] }) => first && !this.isOnlyOffered(first));
    const groups = groupChecks(wanted, (duty) => this.isIdle(duty));
    return [...groups].flatMap(([duty, checks]) => (duty ? this.neverStarted(duty, checks) : []));
  }

  /** They check nothing themselves, but what follows may count on their requests. */
  idleClients(): Duty[] {
    const checking = new Set(this.checks.map(({ duties: [first] }) => first));
    return [...this.byBlock.values()].filter(
      (duty) =>
        duty.kind === 'client' &&
        duty.firstCommand &&
        !checking.has(duty) &&
        this.isIdle(duty) &&
        !this.isOnlyOffered(duty),
    );
  }

  neverStarted({ kind, name, replacement }: Duty, checks: readonly Check[]): ScriptError {
    const { span: at } = checks[0].visit.command;
    const start = kind === 'client' || kind === 'stream' ? '-run' : '-start';
    const hint = `Put ${start} after its closing brace.`;
    const cause = replacement
      ? `gets another block at line ${this.places.line(replacement.block.span)} before it is started`
      : 'is never started with this block';
    return new ScriptError(`${kind} ${name} ${cause}, so nothing checks ${counted(checks)}`, {
      at,
      hint,
    });
  }

  private isIdle({ kind, name, starts }: Duty): boolean {
    return starts.length === 0 && !this.uncertainKinds.has(kind) && !name.includes('${');
  }

  private mention(visit: Visit, outer: Duty | undefined): void {
    const { verb, call } = visit;
    const [kind, name] = [verb.name, call.values[0].text];
    const entity = this.entity(outer, kind, name);
    for (const { name: option, values, declaration } of call.options) {
      const block = values.at(-1);
      if (STARTING_OPTIONS.includes(option)) {
        entity.starts.push(visit);
        entity.block?.starts.push(visit);
        if (name.includes('${')) this.uncertainKinds.add(kind);
      } else if (block && typeof declaration.values?.at(-1) === 'object') {
        if (option !== '' && option !== '-route') continue;
        const route = option === '-route' ? values[0].text : undefined;
        const starts = route === undefined ? startsOfNextRound(entity, visit) : entity.starts;
        const scope = kind === 'stream' ? entity.scope : { isRoute: route !== undefined };
        const duty = { kind, name, route, block, starts, scope };
        this.byBlock.set(block, duty);
        if (route !== undefined) continue;
        if (entity.block) entity.block.replacement = duty;
        entity.block = duty;
      }
    }
  }

  private entity(outer: Duty | undefined, kind: string, name: string): Mentioned {
    const scope = this.entities.get(outer) ?? new Map<string, Mentioned>();
    const key = `${kind} ${name}`;
    const known = key === 'stream next' ? undefined : scope.get(key);
    const entity = known ?? { block: undefined, scope: { isRoute: false }, starts: [] };
    this.entities.set(outer, scope.set(key, entity));
    return entity;
  }
}

/** In a loop, a start that is written before a block may yet come after it. */
function startsOfNextRound({ starts }: Mentioned, definition: Visit): Visit[] {
  const loop = enclosing(definition).findLast(({ verb }) => verb.name === 'loop');
  return starts.slice(-1).filter((start) => loop && enclosing(start).includes(loop));
}

/** By the outermost of their duties that `isBlamed`. */
export function groupChecks(
  checks: readonly Check[],
  isBlamed: (duty: Duty, check: Check) => boolean,
): Map<Duty | undefined, Check[]> {
  const groups = new Map<Duty | undefined, Check[]>();
  for (const check of checks) {
    const duty = check.duties.find((each) => isBlamed(each, check));
    const group = groups.get(duty) ?? [];
    group.push(check);
    groups.set(duty, group);
  }
  return groups;
}

export function idleWarning({
  name,
  firstCommand,
}: Duty): [message: string, at: Span, hint: string] {
  return [
    `client ${name} is never started with this block`,
    firstCommand!,
    'Put -run after its closing brace.',
  ];
}

export function counted({ length }: readonly Check[]): string {
  return length === 1 ? 'this expectation' : `this expectation and ${length - 1} more`;
}
