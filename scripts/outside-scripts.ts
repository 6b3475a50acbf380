// What the conformance guard and the benchmark both know of other projects' scripts.
import { readFileSync } from 'node:fs';

/** The macros that the modules' and HAProxy's own makefiles define. */
export const MAKEFILE_MACROS = ['-Dvmod_builddir=.', '-Dno-htx='];

export function canBeSimulated(path: string): boolean {
  return !/^\s*(shell|process|haproxy|load|feature\s.*cmd)\b/m.test(readFileSync(path, 'latin1'));
}
