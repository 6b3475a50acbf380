import { distance } from 'fastest-levenshtein';
import { BUNDLED_MODULE_NAMES } from '../../../daemon/src/index.js';
import { hasSameLetters } from '../language/suggest.js';

/** Modules of others, whose names happen to be near one of ours. */
const LOOKALIKES = ['throttle', 'ykey'];

/** Below this length, two edits lead to other real modules: from `tcp` to `tls`. */
const LONG_NAME = 6;

/** The bundled module of which `name` is a misspelling. */
export function meantModule(name: string): string | undefined {
  if (BUNDLED_MODULE_NAMES.includes(name) || LOOKALIKES.includes(name)) return undefined;
  const typed = name.toLowerCase().replace(/^(lib)?vmod[_-]/, '');
  const edits = (known: string): number => distance(typed, known);
  const allowed = (known: string): number =>
    typed.length >= LONG_NAME || hasSameLetters(typed, known) ? 2 : 1;
  const near = BUNDLED_MODULE_NAMES.filter((known) => edits(known) <= allowed(known));
  return near.sort((one, other) => edits(one) - edits(other))[0];
}
