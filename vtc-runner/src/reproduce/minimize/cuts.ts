import type { TraceEvent } from '../../../../reports/src/results.js';
import { contains, flatten, outline, type Extent, type Node } from '../outline.js';
import { clientExchanges, Consequences, serverExchanges } from './exchanges.js';
import { flattenStatements, splitVcl, type Statement } from './vcl-statements.js';

/** Parts of a script that can only be taken out together. */
export type Cut = readonly Extent[];

/** The title, and the halves of an exchange, without one of which a script would race. */
const KEPT = /^(vtest|varnishtest|[rt]xreq|[rt]xresp)$/;
const ENTITIES = new Set([
  'client',
  'server',
  'varnish',
  'barrier',
  'logexpect',
  'tunnel',
  'process',
  'haproxy',
  'syslog',
  'load',
]);
const DECLARATION = /^(?:sub|acl|probe|backend|import|new)\s+(?!vcl_|default\b)([\w-]+)/;

/** The ways to make one failing script smaller, from the coarsest kind to the finest. */
export class Cuts {
  private readonly top: readonly Node[];
  private readonly nodes: readonly Node[];
  private readonly consequences: Consequences;
  private readonly vcls: readonly (ReturnType<typeof splitVcl> & Extent)[];

  constructor(
    private readonly text: string,
    trace: readonly TraceEvent[],
  ) {
    this.top = outline(text);
    this.nodes = flatten(this.top);
    this.consequences = new Consequences(text, this.top, trace);
    this.vcls = this.nodes
      .filter(({ verb }) => verb === 'varnish')
      .flatMap(({ words }) =>
        words.filter((word, at) => word.quoting === 'braced' && /^-vcl/.test(words[at - 1].text)),
      )
      .map(({ span }) => ({ start: span.start + 1, end: span.end - 1 }))
      .map((extent) => ({ ...extent, ...splitVcl(text, extent) }));
  }

  /** Every command that names one client, server, barrier or daemon. */
  entities(): Cut[] {
    const byName = new Map<string, Extent[]>();
    for (const node of this.nodes.filter(({ verb, words }) => ENTITIES.has(verb) && words[1])) {
      byName.set(node.words[1].text, [...(byName.get(node.words[1].text) ?? []), node]);
    }
    return [...byName].map(([name, cut]) => [
      ...this.withConsequences(cut),
      ...this.mentionsInVcl(name),
    ]);
  }

  exchanges(): Cut[] {
    return clientExchanges(this.top).map((exchange) => this.withConsequences([exchange]));
  }

  /** One side's part alone: a later request may take an earlier one's answer. */
  sides(): Cut[] {
    return [...serverExchanges(this.top), ...clientExchanges(this.top)].map((exchange) => [
      exchange,
    ]);
  }

  commands(): Cut[] {
    // A shell command could do harm with a variable that is no longer set.
    const runsPrograms = this.nodes.some(({ verb }) => verb === 'shell' || verb === 'process');
    return this.nodes
      .filter(({ verb }) => !KEPT.test(verb) && !(runsPrograms && verb === 'setenv'))
      .map((node) => [node]);
  }

  /** A flag with its values, such as a header. */
  options(): Cut[] {
    return this.nodes
      .filter(({ verb }) => /^(txreq|txresp|varnish|client|server)$/.test(verb))
      .flatMap(({ words }) => {
        const isFlag = (at: number): boolean =>
          words[at].quoting === 'bare' && /^-[a-z]/.test(words[at].text);
        const flags = [...words.keys()].filter(isFlag);
        return flags.map((at, index) => [
          {
            start: words[at - 1].span.end,
            end: words[(flags[index + 1] ?? words.length) - 1].span.end,
          },
        ]);
      });
  }

  /** A flag wherever it stands alike, such as the URL that makes two requests the same. */
  sharedOptions(): Cut[] {
    const byText = new Map<string, Extent[]>();
    for (const extent of this.options().flat()) {
      const key = this.text.slice(extent.start, extent.end).trim();
      byText.set(key, [...(byText.get(key) ?? []), extent]);
    }
    return [...byText.values()].filter((cut) => cut.length > 1);
  }

  /** What divides one client from the next, which makes them one. */
  seams(): Cut[] {
    return this.top.flatMap((client, at) => {
      const next = this.top.at(at + 1);
      const [last, first] = [client.children.at(-1), next?.children.at(0)];
      if (client.verb !== 'client' || next?.verb !== 'client' || !last || !first) return [];
      return [[{ start: last.end, end: this.text.lastIndexOf('\n', first.start) }]];
    });
  }

  statements(): Cut[] {
    return this.vcls.flatMap((vcl) => {
      const all = flattenStatements(vcl.statements);
      return all.map((statement) => this.withUnused(all, [statement]));
    });
  }

  /** The `if` or `loop` around a block, leaving what is in it. */
  wrappers(): Cut[] {
    const around = (outer: Extent, inner: Extent): Extent[] => [
      { start: outer.start, end: inner.start },
      { start: inner.end, end: outer.end },
      // One level of indentation.
      ...[...this.text.slice(inner.start, inner.end).matchAll(/(?<=\n)(\t| {4})/g)].map(
        ({ index, 0: blanks }) => ({
          start: inner.start + index,
          end: inner.start + index + blanks.length,
        }),
      ),
    ];
    const loops = this.nodes
      .filter(({ verb, children }) => verb === 'loop' && children.length > 0)
      .map((loop) =>
        around(loop, {
          start: loop.children[0].start,
          end: loop.children[loop.children.length - 1].end,
        }),
      );
    const branches = this.vcls.flatMap((vcl) => {
      const all = flattenStatements(vcl.statements);
      return all
        .filter((statement) => this.text.startsWith('if', statement.start))
        .flatMap((statement) =>
          statement.bodies.map((body) => this.withUnused(all, around(statement, body))),
        );
    });
    return [...loops, ...branches];
  }

  comments(): Cut[] {
    const isQuoted = (offset: number): boolean =>
      this.nodes.some((node) => node.children.length === 0 && contains(node, offset));
    const lines = [...this.text.matchAll(/^[ \t]*#.*/gm)]
      .filter(({ index }) => !isQuoted(index))
      .map(({ index, 0: line }) => ({ start: index, end: index + line.length }));
    return [...lines, ...this.vcls.flatMap(({ comments }) => comments)].map((extent) => [extent]);
  }

  /** `-vcl+backend` makes a backend of each server. */
  private mentionsInVcl(name: string): Cut {
    return this.vcls
      .flatMap((vcl) => flattenStatements(vcl.statements))
      .filter(
        ({ bodies, start, end }) =>
          bodies.length === 0 && this.text.slice(start, end).split(/\W/).includes(name),
      );
  }

  private withConsequences(cut: Cut): Cut {
    return [...cut, ...this.consequences.of(cut)];
  }

  /** VCL refuses a declaration that nothing uses, so one goes with its last use. */
  private withUnused(all: readonly Statement[], cut: Cut): Cut {
    const isCut = (offset: number): boolean => cut.some((extent) => contains(extent, offset));
    const unused = all.filter((statement) => {
      const name = DECLARATION.exec(this.text.slice(statement.start, statement.start + 200))?.[1];
      if (name === undefined || isCut(statement.start)) return false;
      const code = this.text.slice(all[0].start, Math.max(...all.map(({ end }) => end)));
      const uses = [...code.matchAll(new RegExp(`(?<![\\w.-])${name}(?![\\w-])`, 'g'))]
        .map(({ index }) => all[0].start + index)
        .filter((offset) => !contains(statement, offset));
      return uses.length > 0 && uses.every(isCut);
    });
    return unused.length === 0 ? cut : this.withUnused(all, [...cut, ...unused]);
  }
}
