import { ok } from 'node:assert';
import { checkScript } from '../../vtc-runner/src/check/check.js';
import { formatScript } from '../../vtc-runner/src/check/format.js';
import { toDiagnostic } from '../../vtc-runner/src/engine/describe.js';
import { ScriptError } from '../../vtc-runner/src/language/errors.js';
import { decodeSource } from '../../vtc-runner/src/language/load.js';
import { Places } from '../../vtc-runner/src/language/places.js';
import type { Target } from '../engine/target.js';
import { expectSame, orRefusal, projectFiles } from './support.js';
import { sealedWorld } from './sealed-world.js';

const SCRIPT = '/tmp/a.vtc';

/** `vtc check` and `vtc fmt`. No script is run. */
export function createTarget(): Target {
  const { files } = sealedWorld().host;
  return {
    seeds: projectFiles('{cases,conform,fixtures}/**/*.vtc').filter(({ length }) => length < 2500),
    words: [
      ...['${', '${a}', '${string,repeat,9,ab}', '${testdir}', '\\\n', '\\x', '\\0', '#', ' {\n'],
      ...['loop 2 {', 'include ${testdir}/a.vtc\n', ' -', ' ~ ', '\xef\xbb\xbf', '\xff\xfe'],
    ],
    run(input) {
      const bytes = Buffer.from(input, 'latin1');
      files.write(SCRIPT, bytes);
      const findings = checkScript(files, SCRIPT, {
        workingFolder: '/tmp',
        macros: {},
        portable: input.length % 8 === 0,
      });
      const places = new Places();
      for (const finding of findings) ok(toDiagnostic(finding.message, finding, places).message);
      const text = orRefusal(ScriptError, () => formatScript(decodeSource(SCRIPT, bytes)));
      if (typeof text === 'string')
        expectSame(text, formatScript({ path: SCRIPT, text }), 'Formatting twice differs');
      return findings.every(({ severity }) => severity !== 'error');
    },
  };
}
