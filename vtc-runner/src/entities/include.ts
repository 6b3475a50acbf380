import { verb } from '../engine/index.js';
import { loadSource, wholeFile } from '../language/load.js';
import { displayPath } from '../language/source.js';

export const include = verb({
  name: 'include',
  help: 'Runs the commands of other files, as if they stood here. A relative path starts from `${tmpdir}`, so name a neighbour of the script as `${testdir}/NAME`.',
  example: `filewrite greeting.inc {
	setenv GREETING hello
}
include greeting.inc
shell -expect hello {echo $GREETING}`,
  values: ['FILE...'],
  async run({ script, actor }, { values: files }) {
    for (const file of files) {
      const path = script.resolvePath(file.text);
      const name = displayPath(path, script.settings.workingFolder);
      await actor.runHere(wholeFile(loadSource(script.host.files, path, name, file.span)));
    }
  },
});
