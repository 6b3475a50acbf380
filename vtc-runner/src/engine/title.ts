import { ScriptError } from '../language/errors.js';
import type { Command, Word } from '../language/word.js';

export const TITLE_WORDS = ['vtest', 'varnishtest'] as const;

/** The title line is what tells a script from any other file. Throws `ScriptError`. */
export function requireTitle(file: Word, commands: readonly Command[]): void {
  const first = commands[0]?.words[0];
  if (TITLE_WORDS.some((word) => word === first?.text)) return;
  throw new ScriptError(
    first ? 'A script must start with "vtest" or "varnishtest"' : 'The script is empty',
    {
      at: first?.span ?? file.spanOf(0, 0),
      hint: 'For example: vtest "What this script proves"',
    },
  );
}
