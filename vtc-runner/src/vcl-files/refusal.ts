// Why a tree cannot be deployed, in terms of the user's files.
import { toBytes } from '../../../daemon/src/index.js';
import { Places } from '../language/places.js';
import type { Span } from '../language/source.js';
import { aclMistakes } from './acls.js';
import { backendMistakes } from './backend-mistakes.js';
import { locateInTree, withOwnNames } from './copy.js';
import { meantModule } from './module-names.js';
import { importsOf } from './modules.js';
import { declarations, type Mistake, type Piece } from './piece.js';
import { refuseForProduction } from './production.js';
import type { VclTree } from './tree.js';

const MAXIMUM_LISTED_MISTAKES = 100;

/** What production would refuse, and a daemon would not see in the copy. */
export function hiddenMistakes(pieces: readonly Piece[]): Mistake[] {
  return [...backendMistakes(pieces), ...aclMistakes(pieces)];
}

export function refuseHiddenMistakes(pieces: readonly Piece[]): void {
  const [first, ...others] = hiddenMistakes(pieces);
  if (!first) return;
  const places = new Places();
  const listed = others.slice(0, MAXIMUM_LISTED_MISTAKES).map(({ at, message, hint }) => {
    return `${toBytes(at.source.path)}:${places.line(at)}: ${message}. ${hint}`;
  });
  refuseForProduction(first.message, {
    ...first,
    details: others.length > 0 ? [`And ${others.length} more:`, ...listed] : undefined,
  });
}

/** A declaration that nothing names in the files as they were written. */
export function findUnused(pieces: readonly Piece[]): Omit<Mistake, 'hint'> | undefined {
  const mentions = new Map<string, number>();
  for (const { text } of pieces.filter(({ kind }) => kind === 'ID'))
    mentions.set(text.toLowerCase(), (mentions.get(text.toLowerCase()) ?? 0) + 1);
  const firstBackend = pieces[pieces.findIndex(isBackendKeyword) + 1];
  for (const kind of ['backend', 'probe', 'acl', 'sub']) {
    const unused = declarations(pieces, kind).find(
      ({ name }) =>
        mentions.get(name.text.toLowerCase()) === 1 &&
        !/^(default$|vcl_)/.test(name.text) &&
        name !== firstBackend,
    )?.name;
    if (unused) return { at: unused.span, message: `Unused ${kind} ${unused.text}` };
  }
  return undefined;
}

function isBackendKeyword({ text }: Piece, index: number, pieces: readonly Piece[]): boolean {
  return text === 'backend' && [';', '}'].includes(pieces[index - 1]?.kind);
}

function findOpenBrace(pieces: readonly Piece[]): Piece | undefined {
  const open: Piece[] = [];
  for (const piece of pieces) {
    if (piece.kind === '{') open.push(piece);
    else if (piece.kind === '}') open.pop();
  }
  return open.at(-1);
}

export interface TreeRefusal {
  readonly at: Span | undefined;
  readonly message: string;
  readonly hint?: string;
  /** The import that failed. */
  readonly missingModule?: string;
}

/** `message` is a compiler's, about the copy. */
export function explainRefusal(tree: VclTree, message: string): TreeRefusal {
  // The compiler may have named one whose only use was taken out of the copy.
  const unused = /^Unused \w+ \S+, defined/m.test(message) && findUnused(tree.pieces);
  if (unused) return { ...unused, hint: 'Use it, or remove it.' };
  const at = locateInTree(tree, message);
  // The compiler reads on into the built-in VCL, and stumbles there.
  const open = !at && findOpenBrace(tree.pieces);
  if (open)
    return { at: open.span, message: 'This "{" is never closed', hint: 'Add a "}" to this block.' };
  const named = /Could not (?:load|find|open) VMOD (\S+)/.exec(message)?.[1];
  const missingModule = importsOf(tree.pieces).find(({ module }) => module === named)?.module;
  // The lines that it quotes are the copy's. The report shows the user's.
  const unquoted = message.replace(/^.*\n[-\t]*#[-#\t]*\n+/gm, '');
  return {
    at,
    message: withOwnNames(tree, at ? unquoted : message),
    hint: missingModule && hintForMissing(missingModule),
    missingModule,
  };
}

function hintForMissing(module: string): string {
  const meant = meantModule(module);
  const stub = `stand in for it, add: -stub ${module}`;
  return meant ? `Did you mean "${meant}"? If not, and to ${stub}` : `To ${stub}`;
}
