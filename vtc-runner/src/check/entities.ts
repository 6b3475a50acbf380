// What can be told of a script's entities from all of their mentions together.
import type { Visit } from '../engine/walk.js';
import { blankClient } from '../entities/client.js';
import type { ScriptError } from '../language/errors.js';
import { didYouMean } from '../language/suggest.js';
import type { Word } from '../language/word.js';
import type { Finding } from './findings.js';

/** Options that only use an entity. Any other mention says what the entity is. */
const USING_OPTION =
  /^-(wait.*|stop|break|expect.*|match-text|vsc|vsl_catchup|kill|close|write.*|screen.dump|need-bytes)$/;

/** Each is nothing without its block, so starting one does not define it. A server still listens, and a client connects. */
const NEEDS_BLOCK = ['process', 'logexpect', 'syslog'];

export class Mentions {
  private readonly byEntity = new Map<string, Visit[]>();

  add(visit: Visit): void {
    if (visit.verb.entityLetter === undefined) return;
    const key = `${visit.verb.name} ${nameOf(visit).text}`;
    const visits = this.byEntity.get(key) ?? [];
    visits.push(visit);
    this.byEntity.set(key, visits);
  }

  /** Of one kind, or of all. */
  definedNames(kind?: string): string[] {
    return [...this.byEntity.values()]
      .filter(
        (visits) => (kind === undefined || visits[0].verb.name === kind) && visits.some(defines),
      )
      .map(([first]) => nameOf(first).text);
  }

  findings(): Finding[] {
    return [...this.byEntity.values()].flatMap((visits) => [
      ...(visits.some(defines) || this.isDispatched(visits[0])
        ? []
        : this.undefinedEntity(visits[0].verb.name, nameOf(visits[0]))),
      ...visits.flatMap((visit) => this.missingDaemon(visit)),
    ]);
  }

  /** Each connection of a dispatching server gets a server of its own: s1, s2 and so on. */
  private isDispatched(visit: Visit): boolean {
    const dispatches = this.byEntity.get('server s0')?.some(({ call }) => call.has('-dispatch'));
    return visit.verb.name === 'server' && /^s\d+$/.test(nameOf(visit).text) && !!dispatches;
  }

  private undefinedEntity(kind: string, { text, span }: Word): Finding[] {
    if (text.includes('${')) return [];
    const hint = didYouMean(text, this.definedNames(kind));
    return [
      { severity: 'error', message: `${kind} ${text} is used, but never defined`, at: span, hint },
    ];
  }

  private missingDaemon({ verb, call }: Visit): Finding[] {
    const daemon = verb.name === 'logexpect' ? call.value('-v') : undefined;
    return daemon && !this.byEntity.has(`varnish ${daemon.text}`)
      ? this.undefinedEntity('varnish', daemon)
      : [];
  }

  blankClients(): ScriptError[] {
    const clients = [...this.byEntity.values()].filter(([{ verb }]) => verb.name === 'client');
    const described = clients.filter((visits) => visits.some(describesClient));
    const others = described.map(([first]) => nameOf(first).text);
    if (others.some((name) => name.includes('${'))) return [];
    return clients
      .filter((visits) => visits.some(defines) && !visits.some(describesClient))
      .map(([first]) => nameOf(first))
      .filter(({ text }) => !text.includes('${'))
      .map(({ text, span }) => blankClient(text, others, span));
  }
}

function nameOf({ call }: Visit): Word {
  return call.values[0];
}

function describesClient({ call }: Visit): boolean {
  return call.options.some(({ name }) => !/^-(start|run|wait)$/.test(name));
}

function defines({ verb, call }: Visit): boolean {
  if (verb.name === 'barrier')
    return call.values.some(({ text }) => /^(cond|sock)$|\$\{/.test(text));
  // It watches v1 unless told otherwise, so it needs no definition.
  if (verb.name === 'vsm') return true;
  if (NEEDS_BLOCK.includes(verb.name)) return call.has('') || call.has('-v');
  return call.options.length === 0 || call.options.some(({ name }) => !USING_OPTION.test(name));
}
