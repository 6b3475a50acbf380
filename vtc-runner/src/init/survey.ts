// What a VCL file needs in order to run away from its servers.
import { readFileSync } from 'node:fs';
import { basename, dirname, posix, resolve } from 'node:path';
import { globSync } from 'tinyglobby';
import {
  asBytes,
  BUNDLED_MODULE_NAMES,
  type Bytes,
  createNodeHost,
  NO_BYTES,
  toBytes,
  toReadable,
} from '../../../daemon/src/index.js';
import { UsageError } from '../base/usage-error.js';
import { meantModule } from '../vcl-files/module-names.js';
import {
  argumentsOf,
  callsOf,
  importsOf,
  type Import,
  type ModuleCall,
} from '../vcl-files/modules.js';
import { declarations, startsWith, type Piece } from '../vcl-files/piece.js';
import { fileReads, Remaps } from '../vcl-files/remaps.js';
import { MissingInclude, VclTree } from '../vcl-files/tree.js';
import { likelyRequests } from './requests.js';

const SEARCH = { ignore: ['**/node_modules/**', '**/.git/**'], deep: 8, absolute: true };

/** What the functions of well-known modules return, going by their names. */
const GUESSES: readonly (readonly [RegExp, string])[] = [
  [/\.(backend|service)$/, 's1'],
  [/\.(is_|has_|match|contains|verify|check)\w*$/, 'false'],
  [/(int|integer|count|length|size)$/, '0'],
];

/** Paths and names are Latin-1. */
export interface Survey {
  readonly file: Bytes;
  readonly backends: readonly string[];
  /** From the servers' path to the one here. */
  readonly remaps: ReadonlyMap<string, string>;
  /** From a call to a value that may do, or from a module to nothing. */
  readonly stubs: ReadonlyMap<string, string | undefined>;
  /** They get no stub, which would hide the slip. */
  readonly misspelled: readonly Import[];
  /** The headers of each request that is worth a try. */
  readonly requests: readonly (readonly string[])[];
}

/** The one that has a version line and that no other includes. */
export function findMainFile(): string {
  const files = globSync('**/*.vcl', { ...SEARCH, absolute: false }).sort();
  const texts = files.map((file) => readFileSync(file, 'latin1'));
  const includes = texts.flatMap((text) => [...text.matchAll(/^\s*include\s+"([^"]+)"/gm)]);
  const included = new Set(includes.map(([, name]) => basename(name)));
  const mains = files.filter(
    (file, index) => /^\W*vcl\s+4\./m.test(texts[index]) && !included.has(basename(file)),
  );
  if (mains.length === 1) return mains[0];
  throw new UsageError(
    mains.length === 0
      ? 'There is no VCL file here that starts with "vcl 4.1;". Name one: vtc init FILE'
      : `Name the VCL file to test: ${mains.slice(0, 10).join(', ')}`,
  );
}

export function survey(named: string): Survey {
  const file = toBytes(resolve(named));
  const remaps = new Map<string, string>();
  const { pieces } = readTree(file, remaps);
  for (const { path } of fileReads(pieces)) discoverRemap(path.value, file, remaps);
  const unknown = importsOf(pieces).filter(({ module }) => !BUNDLED_MODULE_NAMES.includes(module));
  const lacking = unknown.filter(({ module }) => !meantModule(module));
  const calls = callsOf(pieces, lacking).filter(({ role }) => role === 'value');
  const silent = lacking.filter((each) => !calls.some(({ from }) => from === each));
  const stubs = new Map<string, string | undefined>([
    ...calls.map((call) => [call.name, guessValue(call, pieces)] as const),
    ...silent.map(({ module }) => [module, undefined] as const),
  ]);
  return {
    file,
    remaps,
    stubs,
    misspelled: unknown.filter(({ module }) => meantModule(module)),
    requests: likelyRequests(pieces),
    backends: declarations(pieces, 'backend').map(({ name }) => name.text),
  };
}

function toRemaps(found: ReadonlyMap<string, string>): Remaps {
  const remaps = new Remaps();
  for (const [from, to] of found) remaps.add(from, to);
  return remaps;
}

/** Adds a remap for each include that turns out to be missing. */
export function readTree(file: Bytes, remaps: Map<string, string>, copyFolder = NO_BYTES): VclTree {
  const options = { host: createNodeHost(), workingFolder: process.cwd(), copyFolder };
  for (;;) {
    try {
      return new VclTree(file, { ...options, remaps: toRemaps(remaps) });
    } catch (error) {
      if (!(error instanceof MissingInclude)) throw error;
      if (!discoverRemap(posix.resolve('/etc/varnish', error.wanted), file, remaps)) throw error;
    }
  }
}

/** Looks for the longest ending of the path beside the main file, and then all over the project. */
function discoverRemap(wanted: string, mainFile: Bytes, remaps: Map<string, string>): boolean {
  if (!wanted.startsWith('/')) return false;
  const parts = toReadable(asBytes(wanted)).split('/').filter(Boolean);
  const search = { ...SEARCH, onlyFiles: false, expandDirectories: false };
  const finders = [
    (ending: string) => globSync(ending, { ...search, cwd: dirname(toReadable(mainFile)) }),
    // A bare pattern would fit any folder.
    (ending: string) => (/^\*[^/]*$/.test(ending) ? [] : globSync(`**/${ending}`, search).sort()),
  ];
  for (const find of finders) {
    // All of /etc or /usr is never meant.
    for (let cut = Math.min(2, parts.length - 1) || 1; cut < parts.length; cut++) {
      const from = toBytes(`/${parts.slice(0, cut).join('/')}`);
      const [found] = find(parts.slice(cut).join('/'));
      if (found === undefined) continue;
      const to = toBytes(resolve(found, ...parts.slice(cut).map(() => '..')));
      if (remaps.get(from) === to) return false;
      if (remaps.has(from)) continue;
      remaps.set(from, to);
      return true;
    }
  }
  return false;
}

function guessValue({ name, inside, pieces: own }: ModuleCall, pieces: readonly Piece[]): string {
  const start = pieces.indexOf(own[0]);
  const end = start + own.length;
  const isAssignedTo = (variable: string): boolean =>
    startsWith(pieces, start - 3, '.', variable, '=');
  // A filter, as in "set req.url = filter.apply(req.url)", is to change nothing.
  const statement = pieces.slice(
    pieces.findLastIndex(({ text }, at) => at < start && text === 'set') + 1,
    start,
  );
  const filtered = argumentsOf(inside)
    .map((each) => `${each}=`)
    .indexOf(statement.map(({ text }) => text).join(''));
  if (filtered >= 0 && pieces[end]?.kind === ';') return `{ $${filtered + 1} }`;
  if (isAssignedTo('backend_hint') || isAssignedTo('backend')) return 's1';
  if (
    ['==', '!=', '<', '>', '<=', '>='].includes(pieces[end]?.kind) &&
    pieces[end + 1]?.kind === 'CNUM'
  )
    return '0';
  return GUESSES.find(([pattern]) => pattern.test(name))?.[1] ?? '"stub"';
}
