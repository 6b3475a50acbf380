// A target: how to start a proxy, how to make it drain, and what it supports.
import { existsSync, readdirSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import { didYouMean } from '../../language/suggest.js';
import { isRecord, readJson } from '../../base/json-file.js';
import { packagePath } from '../../base/package.js';
import { UsageError } from '../../base/usage-error.js';

export const FEATURES = ['cache', 'http2', 'proxy-protocol', 'drain'] as const;
export type Feature = (typeof FEATURES)[number];

/** A target has an address for each, since some proxies cannot mix them on one. */
export const PROTOCOLS = ['http1', 'http2', 'proxy-protocol'] as const;
export type Protocol = (typeof PROTOCOLS)[number];

export interface Description {
  readonly name: string;
  /** `$HERE`, which holds the templates. */
  readonly folder: string;
  readonly supports: readonly Feature[];
  /** Absent for a proxy that is running already, which has `listen` and `origin` instead. */
  readonly start?: string;
  readonly drain?: string;
  readonly showVersion?: string;
  readonly templates: readonly string[];
  readonly listen: Partial<Record<Protocol, string>>;
  readonly origin?: string;
}

const TEXT_KEYS = ['name', 'start', 'drain', 'showVersion', 'origin'];
const LIST_KEYS = ['supports', 'templates'];
const KEYS = ['version', 'listen', ...TEXT_KEYS, ...LIST_KEYS];

function shippedTargets(): string[] {
  const files = readdirSync(packagePath('conform/targets'));
  return files.filter((file) => file.endsWith('.json')).map((file) => basename(file, '.json'));
}

/** By the name of a shipped target, or the path of a file. */
export function loadDescription(named: string, workingFolder: string): Description {
  const shipped = shippedTargets();
  const file = shipped.includes(named)
    ? packagePath(`conform/targets/${named}.json`)
    : resolve(workingFolder, named);
  if (!existsSync(file)) {
    const hint = didYouMean(named, shipped) ?? `Name a file, or one of ${shipped.join(', ')}.`;
    throw new UsageError(`There is no target "${named}". ${hint}`);
  }
  const json = readJson(file);
  try {
    return interpret(json, file);
  } catch (error) {
    throw new UsageError(`${named}: ${(error as Error).message}`);
  }
}

export function describeRunning(listen: string, origin: string): Description {
  return {
    name: listen,
    folder: '.',
    supports: [],
    templates: [],
    listen: { http1: listen },
    origin,
  };
}

function interpret(json: unknown, file: string): Description {
  if (!isRecord(json)) throw new Error('it must hold an object');
  if (json.version !== 1) throw new Error('it must have "version": 1, which this vtc reads');
  for (const [key, value] of Object.entries(json)) checkEntry(key, value);
  const defaults = { name: basename(file, '.json'), supports: [], templates: [], listen: {} };
  const description = { ...defaults, ...json, folder: dirname(file) } as Description;
  for (const feature of description.supports) requireKnown('feature', feature, FEATURES);
  for (const protocol of Object.keys(description.listen)) {
    requireKnown('protocol', protocol, PROTOCOLS);
  }
  checkConsistency(description);
  return description;
}

function checkEntry(key: string, value: unknown): void {
  requireKnown('key', key, KEYS);
  if (TEXT_KEYS.includes(key) && !isText(value)) throw new Error(`"${key}" must be a text`);
  if (LIST_KEYS.includes(key) && !(Array.isArray(value) && value.every(isText))) {
    throw new Error(`"${key}" must be a list of texts`);
  }
  if (key === 'listen' && !(isRecord(value) && Object.values(value).every(isText))) {
    throw new Error('"listen" must look like { "http1": "127.0.0.1:8080" }');
  }
}

function checkConsistency({ start, drain, supports, listen, origin }: Description): void {
  if (supports.includes('drain') && !(start && drain)) {
    throw new Error('a target that supports "drain" needs "start" and "drain"');
  }
  if (start) return;
  if (!origin) throw new Error('it needs "start", or "listen" and "origin" if it is running');
  const missing = PROTOCOLS.find(
    (each) => !listen[each] && (each === 'http1' || supports.includes(each)),
  );
  if (missing) throw new Error(`"listen" needs an address for "${missing}"`);
}

function requireKnown(kind: string, name: string, known: readonly string[]): void {
  if (known.includes(name)) return;
  const hint = didYouMean(name, known) ?? `There are ${known.join(', ')}.`;
  throw new UsageError(`there is no ${kind} "${name}". ${hint}`);
}

function isText(value: unknown): value is string {
  return typeof value === 'string' && value !== '';
}
