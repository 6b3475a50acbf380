import { bufferOf, SystemError } from '../../../daemon/src/index.js';
import { ScriptError, verb } from '../engine/index.js';

export const filewrite = verb({
  name: 'filewrite',
  help: 'Writes the texts to a file, one after the other. With `-a`, it appends.',
  example: `filewrite page.html "<h1>" "Hello"
filewrite -a page.html "</h1>\\n"
shell -expect "<h1>Hello</h1>" "cat page.html"`,
  // Not declared as an option, because a text may well start with a dash.
  values: ['[-a]', '[FILE]', '[TEXT...]'],
  run({ script }, { values }) {
    const append = values[0]?.text === '-a';
    const [file, ...texts] = append ? values.slice(1) : values;
    if (!file) throw new ScriptError('Usage: filewrite [-a] FILE [TEXT...]');
    const bytes = Buffer.concat(texts.map(({ text }) => bufferOf(text)));
    try {
      script.host.files.write(script.resolvePath(file.text), bytes, { append });
    } catch (error) {
      if (!(error instanceof SystemError)) throw error;
      throw new ScriptError(`Cannot write ${file.text}: ${error.message}`, { at: file.span });
    }
  },
});
