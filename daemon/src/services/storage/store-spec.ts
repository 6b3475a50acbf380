import { dirname } from 'node:path';
import { type Files, SystemError } from '../../base/host/index.js';
import { ParameterError, parseBytes } from '../../facts/tables/parameters.js';

export const TRANSIENT = 'Transient';

const MINIMUM_BYTES = 1024 * 1024;
const PAGE_BYTES = 4096;
const DEFAULT_STORE = 'default,100m';
const DEFAULT_TRANSIENT_BYTES = 256 * 1024 * 1024;
const ADVICES = ['normal', 'random', 'sequential'] as const;

/** A `-s` argument that cannot be used. */
export class StoreError extends Error {}

export interface MemoryStoreSpec {
  readonly name: string;
  readonly kind: 'malloc' | 'debug';
  /** Left out for no limit. */
  readonly capacityBytes?: number;
  /**
   * For the Transient that nobody sized: it bounds what is kept, and never fails a response that
   * only passes through.
   */
  readonly isElastic?: boolean;
  /** For tests: grant less than was asked for. */
  readonly grantsLess?: boolean;
  /** For tests: fail once a body has this size. */
  readonly maximumBodyBytes?: number;
}

export interface FileStoreSpec {
  readonly name: string;
  readonly kind: 'file';
  readonly path: string;
  /** 0 until `prepareStores` has looked at the disk, unless it was given in bytes. */
  readonly capacityBytes: number;
  readonly percentOfFreeSpace?: number;
  readonly granuleBytes: number;
  readonly advice: (typeof ADVICES)[number];
}

/** Plain data, for the manager to hand to its workers. */
export type StoreSpec = MemoryStoreSpec | FileStoreSpec;

function bytesOf(text: string, context: string): number {
  try {
    return parseBytes(text);
  } catch (error) {
    if (error instanceof ParameterError) throw new StoreError(context + error.message);
    throw error;
  }
}

function checkedCapacity(bytes: number, context: string): number {
  if (bytes >= MINIMUM_BYTES) return bytes;
  throw new StoreError(`${context}too small, did you forget to specify M or G?`);
}

function parseCapacity(kind: string, text: string): number {
  const context = `(-s${kind}) size "${text}": `;
  return checkedCapacity(bytesOf(text, context), context);
}

function parseMalloc(name: string, [size, ...surplus]: string[]): StoreSpec {
  if (surplus.length > 0) throw new StoreError('(-smalloc) too many arguments');
  return { name, kind: 'malloc', capacityBytes: size ? parseCapacity('malloc', size) : undefined };
}

function parseDebug(name: string, options: string[]): StoreSpec {
  const grantsLess = options.includes('lessspace');
  const maximum = options.find((option) => option.startsWith('maxspace='))?.split('=')[1];
  if (grantsLess && maximum !== undefined) throw new StoreError('-sdebug conflicting options');
  const others = options.filter((option) => !/^(lessspace$|maxspace=)/.test(option));
  const { capacityBytes } = parseMalloc(name, others);
  const maximumBodyBytes = maximum === undefined ? undefined : bytesOf(maximum, '');
  return { name, kind: 'debug', capacityBytes, grantsLess, maximumBodyBytes };
}

function parseGranule(text: string | undefined): number {
  if (!text) return PAGE_BYTES;
  const context = `(-sfile) granularity "${text}": `;
  const bytes = bytesOf(text, context);
  if (bytes >= 1 && bytes <= MINIMUM_BYTES) return bytes;
  throw new StoreError(`${context}must be between 1 byte and 1M`);
}

function parseFile(
  name: string,
  [path, size, granule, adviceText, ...surplus]: string[],
): StoreSpec {
  if (surplus.length > 0) throw new StoreError('(-sfile) too many arguments');
  if (!path) throw new StoreError('(-sfile) path is mandatory');
  const percent = /^(\d+(?:\.\d+)?)%$/.exec(size ?? '')?.[1];
  const percentOfFreeSpace = percent === undefined ? undefined : Number(percent);
  if (Number(percent) > 100) throw new StoreError(`(-sfile) size "${size}": more than 100%`);
  const capacityBytes = size && percent === undefined ? parseCapacity('file', size) : 0;
  const granuleBytes = parseGranule(granule);
  const advice = ADVICES.find((known) => known === (adviceText || 'random'));
  if (!advice) throw new StoreError(`(-s file) invalid advice: "${adviceText}"`);
  return { name, kind: 'file', path, capacityBytes, percentOfFreeSpace, granuleBytes, advice };
}

function parseKind(name: string, text: string): StoreSpec {
  const [kind, ...options] = text.split(',').map((part) => part.trim());
  switch (kind) {
    case 'default':
    case 'malloc':
      return parseMalloc(name, options);
    case 'debug':
      return parseDebug(name, options);
    case 'file':
      return parseFile(name, options);
    case 'umem':
    case 'persistent':
    case 'deprecated_persistent':
      throw new StoreError(`Storage method "${kind}" is not available: use malloc or file`);
    default:
      throw new StoreError(`Unknown storage method "${kind}"`);
  }
}

function checkUnique(spec: StoreSpec, earlier: readonly StoreSpec[], text: string): void {
  if (earlier.some(({ name }) => name === spec.name)) {
    throw new StoreError(`(-s ${text}) '${spec.name}' is already defined`);
  }
  if (spec.kind === 'debug' && earlier.some(({ kind }) => kind === 'debug')) {
    throw new StoreError('Only one -sdebug instance supported');
  }
}

/** Reads the values of all `-s` flags, and adds the default stores. Throws `StoreError`. */
export function parseStoreSpecs(texts: readonly string[]): StoreSpec[] {
  const specs: StoreSpec[] = [];
  let unnamedCount = 0;
  for (const text of texts) {
    const [, name, rest] = /^(?:([^=,]*)=)?(.*)$/s.exec(text) ?? [];
    if (name !== undefined && !/^[a-z][\w-]*$/i.test(name)) {
      throw new StoreError(`invalid -s name "${name}"=[...]`);
    }
    if (name !== undefined && !rest) throw new StoreError(`Empty named -s argument "${text}"`);
    const spec = parseKind(name ?? `s${unnamedCount++}`, rest);
    checkUnique(spec, specs, text);
    specs.push(spec);
  }
  if (specs.length === 0) specs.push(parseKind('s0', DEFAULT_STORE));
  if (specs.every(({ name }) => name !== TRANSIENT)) {
    const capacityBytes = DEFAULT_TRANSIENT_BYTES;
    specs.push({ name: TRANSIENT, kind: 'malloc', capacityBytes, isElastic: true });
  }
  return specs;
}

function sizeOnDisk(spec: FileStoreSpec, files: Files): number {
  const status = files.status(spec.path);
  if (status && status.kind !== 'file' && status.kind !== 'folder') {
    throw new StoreError(`(-sfile) "${spec.path}" is neither file nor directory`);
  }
  const folder = status?.kind === 'folder' ? spec.path : dirname(spec.path);
  if (files.status(folder)?.kind !== 'folder') {
    throw new StoreError(`(-sfile) "${spec.path}" does not exist and could not be created`);
  }
  if (spec.capacityBytes > 0) return spec.capacityBytes;
  const existingBytes = status?.kind === 'file' ? status.sizeBytes : 0;
  const percent = spec.percentOfFreeSpace;
  if (percent === undefined && existingBytes === 0) {
    throw new StoreError('(-sfile) no size specified');
  }
  const bytes = percent === undefined ? existingBytes : (files.freeBytes(folder) * percent) / 100;
  return checkedCapacity(Math.floor(bytes), `(-sfile) "${spec.path}": `);
}

/** Checks the paths of file stores and settles their sizes. Throws `StoreError`. */
export function prepareStores(specs: readonly StoreSpec[], files: Files): StoreSpec[] {
  return specs.map((spec) => {
    if (spec.kind !== 'file') return spec;
    try {
      return { ...spec, capacityBytes: sizeOnDisk(spec, files) };
    } catch (error) {
      if (!(error instanceof SystemError)) throw error;
      throw new StoreError(`(-sfile) "${spec.path}": ${error.message}`);
    }
  });
}
