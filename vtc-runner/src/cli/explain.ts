import type { Command } from 'commander';
import { UsageError } from '../base/usage-error.js';

export function defineExplain(command: Command): void {
  command
    .argument('[WORD]', 'A verb such as txreq; without one, all are listed')
    .action(async (word: string | undefined) => {
      const { explain, listWords, suggestWord } = await import('../check/reference.js');
      const text = word === undefined ? listWords() : explain(word);
      if (text === '')
        throw new UsageError(`There is no verb "${word}". ${suggestWord(word!) ?? ''}`.trimEnd());
      process.stdout.write(text);
    });
}
