import { posix } from 'node:path';
import { asBytes, type Bytes, NO_BYTES } from '../../base/bytes.js';
import { candidatesOn, expandGlob, readFirst } from '../../base/search-path.js';
import { BUILTIN_VCL } from '../builtin.js';
import type { CompileOptions, VclOrigin } from '../compile-options.js';
import { LIMITS } from '../limits.js';
import { at, reject } from './diagnostics.js';
import { tokenize } from './lexer.js';
import { TokenCursor } from './token-cursor.js';
import type { Source, Token } from './token.js';

export interface Program {
  /** The main source, its includes, then the built-in VCL. */
  readonly sources: readonly Source[];
  /** With each `include` replaced by what it names. */
  readonly tokens: readonly Token[];
}

function endOf(source: Source): Token {
  const end = source.text.length;
  return { kind: 'EOI', text: '', value: NO_BYTES, source, start: end, end };
}

/** The `include` of a file, then the `include` of the file that holds that one, and so on. */
function includeChain(name: Token | undefined): Token[] {
  return name ? [name, ...includeChain(name.source.includedAt)] : [];
}

class Includer {
  readonly sources: Source[] = [];
  readonly tokens: Token[] = [];
  private totalBytes = 0;

  constructor(private readonly options: CompileOptions) {}

  addFile(name: Bytes, includedAt?: Token): void {
    const { host, parameters } = this.options;
    const place = (): string => (includedAt ? at(includedAt) : '');
    const file = readFirst(host, candidatesOn(parameters.vcl_path, name));
    if (typeof file === 'string') reject(`Cannot read file '${name}' (${file})\n${place()}`);
    const chain = includeChain(includedAt);
    if (chain.some((token) => token.source.name === file.path)) {
      reject(`Recursive use of file "${file.path}"\n\n${chain.map(at).join('')}`);
    }
    if (chain.length > LIMITS.includeDepth) {
      reject(`Includes are nested more than ${LIMITS.includeDepth} deep.\n${place()}`);
    }
    if (this.sources.length > LIMITS.includedFiles) {
      reject(`More than ${LIMITS.includedFiles} files are included.\n${place()}`);
    }
    this.addText(file.path, file.text, includedAt);
  }

  addText(name: Bytes, text: Bytes, includedAt?: Token): void {
    this.totalBytes += text.length;
    if (this.totalBytes > LIMITS.sourceBytes + BUILTIN_VCL.length) {
      reject(`With '${name}', the VCL is larger than ${LIMITS.sourceBytes} bytes.\n`);
    }
    const source = { name, text, index: this.sources.length, includedAt };
    this.sources.push(source);
    const tokens = tokenize(source);
    tokens.push(endOf(source));
    const cursor = new TokenCursor(tokens);
    while (!cursor.sees('EOI')) {
      // A header may be called "include".
      if (cursor.seesWord('include') && cursor.previous.kind !== '.') this.include(cursor);
      else this.tokens.push(cursor.next());
    }
  }

  private include(cursor: TokenCursor): void {
    cursor.next();
    let isGlob = false;
    for (let flag; (flag = cursor.acceptFlag());) {
      if (flag.name.text !== 'glob') reject(`Unknown include flag:\n${at(flag.name)}`);
      isGlob = flag.isOn;
    }
    const name =
      cursor.accept('CSTR') ??
      reject(`include not followed by string constant.\n${at(cursor.token)}`);
    if (!cursor.accept(';')) reject(`include <string> not followed by semicolon.\n${at(name)}`);
    const path = this.pathOf(name);
    for (const file of isGlob ? this.matchesOf(path, name) : [path]) this.addFile(file, name);
  }

  private pathOf(name: Token): Bytes {
    if (!this.options.parameters.vcc_feature.unsafe_path && name.value.includes('/')) {
      reject(`Include filename '${name.value}' is unsafe.\n${at(name)}`);
    }
    if (!name.value.startsWith('./')) return name.value;
    if (!name.source.name.startsWith('/')) {
      reject(`include "./xxxxx"; needs absolute filename of including file.\n${at(name)}`);
    }
    return asBytes(posix.join(posix.dirname(name.source.name), name.value));
  }

  private matchesOf(pattern: Bytes, name: Token): Bytes[] {
    if (!pattern.startsWith('/')) {
      reject(
        `+glob can only be used with absolute paths or relative paths starting with './'\n${at(name)}`,
      );
    }
    const paths = expandGlob(this.options.host, pattern);
    if (paths.length === 0) reject(`glob pattern matched no files.\n${at(name)}`);
    return paths;
  }
}

export function readProgram(main: VclOrigin, options: CompileOptions): Program {
  const includer = new Includer(options);
  if (main.text === undefined) includer.addFile(main.name);
  else includer.addText(main.name, main.text);
  includer.addText(asBytes('<builtin>'), asBytes(BUILTIN_VCL));
  const { sources, tokens } = includer;
  tokens.push(endOf(sources[sources.length - 1]));
  return { sources, tokens };
}
