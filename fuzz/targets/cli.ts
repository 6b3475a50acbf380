import { encodeResponse, ResponseDecoder } from '../../daemon/src/facts/cli/framing.js';
import { CommandReader, type ReceivedCommand } from '../../daemon/src/facts/cli/reader.js';
import { CliError } from '../../daemon/src/facts/cli/status.js';
import { quoteWord, splitWords } from '../../daemon/src/facts/cli/words.js';
import {
  createParameters,
  definitionOf,
  isParameterName,
  PARAMETER_NAMES,
  ParameterError,
} from '../../daemon/src/facts/tables/parameters.js';
import type { Target } from '../engine/target.js';
import { expectSame, fromCases, inPieces, orRefusal, wholeAndSplit } from './support.js';

function read(pieces: readonly string[]): ReceivedCommand[] {
  const reader = new CommandReader();
  const commands: ReceivedCommand[] = [];
  for (const piece of pieces) {
    reader.push(piece);
    for (let command = reader.next(); command; command = reader.next()) commands.push(command);
  }
  return commands;
}

/** Commands, here-documents, quoting, responses and the values of parameters. No command is run. */
export function createTarget(): Target {
  const defaults = createParameters();
  return {
    seeds: [
      ...fromCases(/-cli(?:ok|err \d+)? [{"](.*)[}"]$/gm).map((line) => `${line}\n`),
      ...PARAMETER_NAMES.map((name) => `param.set ${name} "${definitionOf(name).default}"\n`),
      'vcl.inline a << END\r\nvcl 4.1;\r\nEND\r\n# a comment\n-ping\r  help "a\\tb\\x41\\101"\n',
    ],
    words: [' << E\n', '\nE\n', '<<', '\\x', '\\7', '\\"', '""', '#', '-', '+', ',', 'never', '%'],
    run(input, random) {
      const commands = wholeAndSplit(input, random, read);
      for (const { words } of commands) {
        if (words instanceof CliError) continue;
        expectSame(words, splitWords(words.map(quoteWord).join(' ')), 'Quoted words change');
        const [, name = '', value = '']: readonly string[] = words;
        if (isParameterName(name))
          orRefusal(ParameterError, () => definitionOf(name).parse(value, defaults[name]));
      }
      const response = { status: 200, text: input };
      const decoder = new ResponseDecoder();
      const decoded = inPieces(encodeResponse(response), random).flatMap((piece) =>
        decoder.push(Buffer.from(piece, 'latin1')),
      );
      expectSame([response], decoded, 'A response changes');
      return commands.length > 0 && commands.every(({ words }) => !(words instanceof CliError));
    },
  };
}
