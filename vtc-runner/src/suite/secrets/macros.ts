import { BUILT_IN_MACROS } from '../../engine/built-in-macros.js';
import type { Job, Settings } from '../../engine/job.js';
import { fromBytes } from '../../language/source.js';
import { dependenciesOf } from '../dependencies.js';
import { textOf } from '../selection.js';

/** Entities read these although no script names them, as a client does `${v1_sock}`. */
const IMPLICIT_MACRO = /^(?:listen_addr|topbuild|varnishd_args\w*|v\w+_(?:sock|name))$/;

/** The settings without those `-D` that neither the script nor its files can read. */
export function withoutUnusedMacros({ file, settings }: Job): Settings {
  const defined = Object.entries(settings.macros);
  if (defined.length === 0) return settings;
  const named = new Set<string>();
  for (const path of dependenciesOf(file, settings)) {
    for (const [, name] of textOf(path).matchAll(/\$\{([^${},]+)/g)) named.add(fromBytes(name));
  }
  const used = defined.filter(
    ([name]) =>
      named.has(name) || Object.hasOwn(BUILT_IN_MACROS, name) || IMPLICIT_MACRO.test(name),
  );
  return { ...settings, macros: Object.fromEntries(used) };
}
