import { toReadable } from '../../../daemon/src/index.js';
import { besideItsFile } from '../engine/includes.js';
import { verb } from '../engine/index.js';
import { loadSource, wholeFile } from '../language/load.js';
import { displayPath } from '../language/source.js';

export const include = verb({
  name: 'include',
  help: 'Runs the commands of other files, as if they stood here. A relative path is looked for in `${tmpdir}`, and then beside the file that names it, where varnishtest needs `${testdir}/NAME`.',
  example: `filewrite greeting.inc {
	setenv GREETING hello
}
include greeting.inc
shell -expect hello {echo $GREETING}`,
  values: ['FILE...'],
  async run({ script, actor }, { values: files }) {
    const { workingFolder } = script.settings;
    for (const file of files) {
      const made = script.resolvePath(file.text);
      const path = script.host.files.status(made)
        ? made
        : besideItsFile(toReadable(file.text), file, workingFolder);
      const name = displayPath(path, workingFolder);
      await actor.runHere(wholeFile(loadSource(script.host.files, path, name, file.span)));
    }
  },
});
