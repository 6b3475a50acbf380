// A user's VCL files, read so that a copy with a few tokens changed can be given to any daemon.
import { posix } from 'node:path';
import {
  asBytes,
  type Bytes,
  bytesOf,
  expandGlob,
  type Host,
  SystemError,
  toBytes,
  tokenizeVcl,
  toReadable,
  VCL_LIMITS,
  VclCompileError,
} from '../../../daemon/src/index.js';
import { ExpectationFailure, ScriptError } from '../language/errors.js';
import { displayPath, type Source, type Span } from '../language/source.js';
import { locateComplaint } from './complaints.js';
import { erase, Piece, startsWith, vclString } from './piece.js';
import type { Remaps } from './remaps.js';

/** The first folder of Varnish's default `vcl_path`. */
const CONFIGURATION_FOLDER = '/etc/varnish';

/** A file that is included twice is here twice. */
export interface TreeFile {
  readonly path: Bytes;
  readonly copyPath: Bytes;
  readonly source: Source;
  readonly pieces: readonly Piece[];
}

export interface TreeOptions {
  readonly host: Host;
  readonly workingFolder: string;
  /** Where the copies are to lie. */
  readonly copyFolder: Bytes;
  readonly remaps: Remaps;
}

/** An `include` that leads nowhere. */
export class MissingInclude extends ScriptError {
  constructor(
    readonly wanted: string,
    reason: string,
    at: Span,
  ) {
    const folder = wanted.startsWith('/') ? posix.dirname(wanted) : CONFIGURATION_FOLDER;
    super(`Cannot include ${wanted}: ${reason}`, {
      at,
      hint: `Say where its folder lies here: -remap ${folder} \${testdir}/FOLDER`,
    });
  }
}

export class VclTree {
  /** The main file is the first. */
  readonly files: TreeFile[] = [];
  /** As the compiler sees them: each `include` is replaced by what it names. */
  readonly pieces: Piece[] = [];
  private readonly open: string[] = [];
  private totalBytes = 0;

  /** `at` is what named the file. */
  constructor(
    path: Bytes,
    private readonly options: TreeOptions,
    at?: Span,
  ) {
    const text = this.read(path);
    if (text instanceof SystemError) {
      throw new ScriptError(`Cannot read ${path}: ${text.message}`, {
        at,
        hint: at && 'A file beside the script is ${testdir}/NAME.',
      });
    }
    this.add(path, text, at);
  }

  private read(path: Bytes): Bytes | SystemError {
    try {
      return bytesOf(this.options.host.files.read(toReadable(path)));
    } catch (error) {
      if (error instanceof SystemError) return error;
      throw error;
    }
  }

  private add(path: Bytes, text: Bytes, at: Span | undefined): TreeFile {
    this.checkLimits(path, text, at);
    const { workingFolder, copyFolder } = this.options;
    const source = { path: displayPath(toReadable(path), workingFolder), text };
    const pieces = piecesOf(source);
    const copyPath = asBytes(
      `${copyFolder}/${this.files.length}-${posix.basename(path).replace(/[^\w.]/g, '-')}`,
    );
    const file = { path, copyPath, source, pieces };
    this.files.push(file);
    this.open.push(path);
    for (let index = 0; index < pieces.length;) {
      const length = includeLength(pieces, index);
      if (length > 0) this.include(file, pieces.slice(index, index + length));
      else this.pieces.push(pieces[index]);
      index += length || 1;
    }
    this.open.pop();
    return file;
  }

  private checkLimits(path: Bytes, text: Bytes, at: Span | undefined): void {
    const { includeDepth, includedFiles, sourceBytes } = VCL_LIMITS;
    this.totalBytes += text.length;
    const problem =
      (this.open.includes(path) && `${path} includes itself`) ||
      (this.open.length > includeDepth && `Includes are nested more than ${includeDepth} deep`) ||
      (this.files.length > includedFiles && `More than ${includedFiles} files are included`) ||
      (this.totalBytes > sourceBytes && `The VCL is larger than ${sourceBytes} bytes`);
    if (problem) throw new ScriptError(problem, { at });
  }

  private include(includer: TreeFile, statement: readonly Piece[]): void {
    const name = statement.at(-2)!;
    const candidates = this.candidatesFor(name.value, includer).map(asBytes);
    const isGlob = statement.at(-4)?.text === '+';
    if (isGlob && !/^\.?\//.test(name.value)) {
      throw new ExpectationFailure('+glob takes only a path that starts with "/" or "./"', {
        at: name.span,
        hint: `Write "./${name.value}".`,
      });
    }
    const paths = isGlob
      ? expandGlob(this.options.host, candidates[0])
      : [candidates.find((path) => typeof this.read(path) === 'string') ?? candidates[0]];
    if (paths.length === 0) throw new MissingInclude(name.value, 'no file matches', name.span);
    const copies = paths.map((path) => {
      const text = this.read(path);
      if (text instanceof SystemError)
        throw new MissingInclude(name.value, text.message, name.span);
      return `include ${vclString(this.add(path, text, name.span).copyPath)};`;
    });
    erase(statement);
    name.replace(copies.join(' '));
  }

  private candidatesFor(name: string, includer: TreeFile): string[] {
    const here = (path: string): string => posix.normalize(this.options.remaps.apply(path) ?? path);
    if (name.startsWith('/')) return [here(name)];
    if (name.startsWith('./')) return [posix.join(posix.dirname(includer.path), name)];
    const folders = [
      posix.dirname(this.files[0].path),
      CONFIGURATION_FOLDER,
      '/usr/share/varnish/vcl',
    ];
    return folders.map((folder) => here(posix.join(folder, name)));
  }
}

function piecesOf(source: Source): Piece[] {
  try {
    const tokens = tokenizeVcl({ name: toBytes(source.path), text: source.text, index: 0 });
    return tokens.map((token) => new Piece(token, source));
  } catch (error) {
    if (!(error instanceof VclCompileError)) throw error;
    const [complaint] = error.message.split('\n', 1);
    throw new ExpectationFailure(complaint.replace(/,? (starting )?at$/, ''), {
      at: locateComplaint(error.message, source),
    });
  }
}

/** The count of pieces in `include [+glob] "NAME";`, or 0. What is malformed is the compiler's. */
function includeLength(pieces: readonly Piece[], start: number): number {
  if (pieces[start].text !== 'include' || pieces[start - 1]?.kind === '.') return 0;
  const hasFlag = ['+', '-'].some((sign) => startsWith(pieces, start + 1, sign, 'glob'));
  const name = start + (hasFlag ? 3 : 1);
  return pieces[name]?.kind === 'CSTR' && pieces[name + 1]?.kind === ';' ? name + 2 - start : 0;
}
