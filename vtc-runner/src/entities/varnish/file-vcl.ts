// Loading a user's VCL files: a copy of them, in which what only production has is replaced.
import { posix } from 'node:path';
import { asBytes, type Bytes, toBytes, toReadable } from '../../../../daemon/src/index.js';
import type { Actor, Script, Span, Word } from '../../engine/index.js';
import { replaceAclHosts } from '../../vcl-files/acls.js';
import {
  addressField,
  backendsOf,
  probesOf,
  type DeclaredBackend,
} from '../../vcl-files/backends.js';
import { writeCopy, writeShared } from '../../vcl-files/copy.js';
import type { CoverageCounter } from '../../vcl-files/coverage-counter.js';
import { applyStubs } from '../../vcl-files/stubs.js';
import { declarations, startsWith, type Piece } from '../../vcl-files/piece.js';
import { explainRefusal, findUnused, refuseHiddenMistakes } from '../../vcl-files/refusal.js';
import { remapFileReads, Remaps } from '../../vcl-files/remaps.js';
import { VclTree } from '../../vcl-files/tree.js';
import { Server } from '../server.js';
import type { LoadableVcl, Refusal } from './loadable-vcl.js';
import { backendsFitting, StandIns } from './stand-ins.js';
import { toStub } from './stubs.js';

const FOLDER_MODE = 0o755;

/** What a script has said of a daemon's surroundings. It holds for each file that is loaded later. */
export class Surroundings {
  readonly remaps = new Remaps();
  /** The addresses of the hosts that ACLs name. */
  readonly hosts = new Map<string, string>();
  readonly stubs = new Map<string, readonly [name: Word, value: Word | undefined]>();
  readonly standIns: StandIns;
  /** The words that no file has been loaded with yet. Only those must fit the next one. */
  readonly untried = { backends: [] as Word[], stubs: [] as string[] };
  private copyCount = 0;

  constructor(
    private readonly script: Script,
    private readonly daemon: Actor,
  ) {
    this.standIns = new StandIns(script, daemon);
  }

  point(backend: Word, server: Word): void {
    this.standIns.point(backend, server);
    this.untried.backends.push(backend);
  }

  stub(name: Word, value: Word | undefined): void {
    this.stubs.set(name.text, [name, value]);
    this.untried.stubs.push(name.text);
  }

  prepare(file: Word, coverage: CoverageCounter | undefined): FileVcl {
    const { script, remaps } = this;
    const { host, settings } = script;
    const copyFolder = this.makeCopyFolder();
    const options = { host, remaps, copyFolder, workingFolder: settings.workingFolder };
    const tree = new VclTree(toBytes(script.resolvePath(file.text)), options, file.span);
    refuseHiddenMistakes(tree.pieces);
    const backends = backendsOf(tree.pieces);
    const names = backends.map(({ name }) => name.text);
    for (const pattern of this.untried.backends.splice(0)) backendsFitting(pattern, names);
    this.standIns.take(backends, probesOf(tree.pieces));
    replaceAclHosts(tree.pieces, this.hosts);
    let sharedCount = 0;
    remapFileReads(tree.pieces, remaps, (path) => {
      if (host.files.status(toReadable(path))?.kind !== 'file') return path;
      const copy = asBytes(`${copyFolder}/read-${++sharedCount}-${posix.basename(path)}`);
      writeShared(host.files, copy, host.files.read(toReadable(path)));
      return copy;
    });
    const leavesUnused = this.stubs.size > 0 && this.applyStubs(tree.pieces);
    coverage?.instrument(tree);
    writeCopy(host.files, tree);
    const dropsVia = backends.some(({ fields }) => fields.has('via'));
    const excusesUnused = (leavesUnused || dropsVia) && !findUnused(tree.pieces);
    return new FileVcl(tree, file.span, backends, excusesUnused);
  }

  private makeCopyFolder(): Bytes {
    const { files } = this.script.host;
    const folder = this.script.resolvePath(
      asBytes(`${this.daemon.name}-files-${++this.copyCount}`),
    );
    files.makeFolder(folder, FOLDER_MODE);
    files.changeMode(folder, FOLDER_MODE);
    return toBytes(folder);
  }

  private applyStubs(pieces: readonly Piece[]): boolean {
    const declared = new Set<string>();
    const backendFor = (name: string): string | undefined => {
      const server = this.script.entities(Server).find((each) => each.name === name);
      if (!server) return undefined;
      const [field, value] = addressField(this.standIns.addressOf(server));
      if (!declared.has(name))
        endOfFirstBackend(pieces).suffix += ` backend vtc_${name} { .${field} = ${value}; }`;
      declared.add(name);
      return `vtc_${name}`;
    };
    const stubs = [...this.stubs.values()].map(([name, value]) => toStub(name, value, backendFor));
    return applyStubs(pieces, {
      stubs: new Map(stubs.map((stub) => [stub.name, stub])),
      required: this.untried.stubs.splice(0),
    });
  }
}

/** A backend that is declared before the first would become the default. */
function endOfFirstBackend(pieces: readonly Piece[]): Piece {
  const none = pieces.findIndex((_, index) =>
    startsWith(pieces, index, 'backend', null, null, ';'),
  );
  const [first] = declarations(pieces, 'backend');
  const end = first?.body.at(-1);
  if (none >= 0 && (!end || none < pieces.indexOf(end))) return pieces[none + 3];
  return end ?? pieces.at(-1)!;
}

class FileVcl implements LoadableVcl {
  constructor(
    private readonly tree: VclTree,
    private readonly named: Span,
    readonly backends: readonly DeclaredBackend[],
    /** What was replaced may have been the only use of a backend, a probe or an ACL, and all were used before. */
    readonly mayHaveUnusedNames: boolean,
  ) {}

  loadCommand(name: string): string {
    return `vcl.load ${name} ${JSON.stringify(this.tree.files[0].copyPath)}`;
  }

  explain(message: string): Refusal {
    const refusal = explainRefusal(this.tree, message);
    return { ...refusal, at: refusal.at ?? this.named };
  }
}
