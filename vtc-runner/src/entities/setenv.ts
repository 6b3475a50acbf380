import { toReadable } from '../../../daemon/src/index.js';
import { ScriptError, verb } from '../engine/index.js';

export const setenv = verb({
  name: 'setenv',
  help: 'Sets an environment variable for every program that the script starts from here on. With `-ifunset`, one that is set keeps its value.',
  example: `setenv COLOUR "dark red"
setenv -ifunset COLOUR blue
shell -expect "dark red" {echo $COLOUR}`,
  // Not declared as an option, because a value may well start with a dash.
  values: ['[-ifunset]', 'NAME', '[VALUE]'],
  run({ script }, { values }) {
    const keepsValue = values[0].text === '-ifunset';
    if (values.length !== (keepsValue ? 3 : 2)) {
      throw new ScriptError('Usage: setenv [-ifunset] NAME VALUE');
    }
    const [name, value] = values.slice(-2);
    if (!/^[^=\0]+$/.test(name.text) || value.text.includes('\0')) {
      throw new ScriptError('The environment cannot hold this variable', { at: name.span });
    }
    if (keepsValue && script.environment[toReadable(name.text)] !== undefined) return;
    script.environment[toReadable(name.text)] = toReadable(value.text);
  },
});
