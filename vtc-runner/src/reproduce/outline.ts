import { asBytes } from '../../../daemon/src/index.js';
import { ScriptError } from '../language/errors.js';
import { wholeFile } from '../language/load.js';
import { Parser } from '../language/parser.js';
import type { Word } from '../language/word.js';

/** A part of a text, by offsets. */
export interface Extent {
  readonly start: number;
  readonly end: number;
}

/** A command, and those in its block. */
export interface Node extends Extent {
  readonly verb: string;
  readonly words: readonly Word[];
  readonly children: readonly Node[];
}

/** The verbs whose braces hold commands, and not VCL, shell or a body. */
const HAVE_BLOCKS = new Set(['client', 'server', 'stream', 'loop', 'logexpect', 'tunnel']);

/** Throws `ScriptError` if the top level does not parse. */
export function outline(text: string): Node[] {
  return nodesOf(new Parser(), wholeFile({ path: 'script', text: asBytes(text) }));
}

function nodesOf(parser: Parser, block: Word): Node[] {
  return parser.commands(block).map(({ words, span: { start, end } }) => {
    const verb = words[0].text;
    const inner = HAVE_BLOCKS.has(verb) ? words.filter((word) => word.quoting === 'braced') : [];
    const children = inner.flatMap((each) => childrenOf(parser, each));
    return { verb, words, start, end, children };
  });
}

/** A block may parse only once its macros are expanded. It is then taken as one piece. */
function childrenOf(parser: Parser, block: Word): Node[] {
  try {
    return nodesOf(parser, block);
  } catch (error) {
    if (error instanceof ScriptError) return [];
    throw error;
  }
}

export function flatten(nodes: readonly Node[]): Node[] {
  return nodes.flatMap((node) => [node, ...flatten(node.children)]);
}

export function contains(outer: Extent, offset: number): boolean {
  return outer.start <= offset && offset < outer.end;
}

/** `text` with each extent, which may overlap, replaced by what `filler` makes of it. */
export function without(
  text: string,
  extents: readonly Extent[],
  filler: (removed: string) => string = () => '',
): string {
  let result = '';
  let copied = 0;
  for (const { start, end } of extents.toSorted((one, other) => one.start - other.start)) {
    if (end <= copied) continue;
    const from = Math.max(start, copied);
    result += text.slice(copied, from) + filler(text.slice(from, end));
    copied = end;
  }
  return result + text.slice(copied);
}
