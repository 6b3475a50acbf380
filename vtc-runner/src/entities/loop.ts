import { block, verb } from '../engine/index.js';
import { ENCLOSING_TABLE } from '../engine/verb.js';

export const loop = verb({
  name: 'loop',
  ignoresRest: true,
  help: 'Runs commands a number of times.',
  example: `loop 3 {
	filewrite -a dots "."
}
shell -match {^\\.{3}$} "cat dots"`,
  values: ['COUNT', block('COMMANDS', () => ENCLOSING_TABLE)],
  async run({ script, actor }, { values: [count, commands] }) {
    for (let left = count.integer(); left > 0 && !script.isEnding; left--) {
      await actor.runHere(commands);
    }
  },
});
