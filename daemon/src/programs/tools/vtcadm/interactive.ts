import { createInterface } from 'node:readline';
import { PassThrough } from 'node:stream';
import { toBytes } from '../../../base/bytes.js';
import { CliStatus, CommandReader } from '../../../facts/cli/index.js';
import type { Admin } from './connection.js';

const PROMPT = 'varnish> ';
const HERE_DOCUMENT_PROMPT = '> ';

/** What the first argument of a command may be, by the listing that has those names. */
const LISTINGS: readonly [commands: RegExp, listing: string][] = [
  [/^param\./, 'param.show'],
  [/^vcl\.(use|show|state|discard)$/, 'vcl.list'],
  [/^socket\.(open|close|mod|discard)$/, 'socket.list'],
];

/** Asked for between commands, because readline wants its completions at once. */
class Vocabulary {
  private commands: string[] = [];
  private readonly names = new Map<string, string[]>();

  async refresh(admin: Admin): Promise<void> {
    const linesOf = async (command: string): Promise<string[]> => {
      const { status, text } = await admin.ask(command);
      return status === CliStatus.ok ? text.split('\n').filter(Boolean) : [];
    };
    this.commands = (await linesOf('help')).map((line) => line.split(' ')[0]);
    for (const [, listing] of LISTINGS) {
      const column = listing === 'vcl.list' ? 4 : 0;
      this.names.set(
        listing,
        (await linesOf(listing)).map((line) => line.split(/ +/)[column]),
      );
    }
  }

  complete(line: string): [completions: string[], word: string] {
    const words = line.trimStart().split(/ +/);
    const word = words.at(-1) ?? '';
    const listing = LISTINGS.find(([commands]) => commands.test(words[0]))?.[1] ?? '';
    const choices =
      words.length === 1 || words[0] === 'help' ? this.commands : (this.names.get(listing) ?? []);
    const found = [...new Set(choices)].filter((choice) => choice.startsWith(word));
    return [found.length === 1 ? [`${found[0]} `] : found, word];
  }
}

/** readline takes a tab for text if more arrives with it, so it is given one key at a time. */
function keyByKey(): PassThrough {
  const keys = new PassThrough({ objectMode: true });
  process.stdin.setRawMode(true).setEncoding('utf8');
  process.stdin.on('data', (text: string) => [...text].forEach((key) => keys.write(key)));
  process.stdin.on('end', () => keys.end());
  return keys;
}

/** A prompt with history and completion. Returns at the end of input, or when the daemon closes. */
export async function converse(admin: Admin): Promise<void> {
  const say = (text: string): void => admin.host.processes.writeOutput(text);
  const vocabulary = new Vocabulary();
  await vocabulary.refresh(admin);
  const completer = (line: string): [string[], string] => vocabulary.complete(line);
  const terminal = createInterface({
    input: keyByKey(),
    output: process.stdout,
    terminal: true,
    completer,
    prompt: PROMPT,
  });
  say(`${CliStatus.ok}\n${admin.banner}\n`);
  terminal.prompt();
  const reader = new CommandReader();
  let typed: string[] = [];
  for await (const line of terminal) {
    typed.push(toBytes(line));
    reader.push(`${typed.at(-1)}\n`);
    if (reader.next()) {
      const { status, text } = await admin.ask(typed.join('\n'), Infinity);
      say(`${status}\n${text}\n`);
      if (status === CliStatus.close || status === CliStatus.communication) break;
      await vocabulary.refresh(admin);
    }
    if (!reader.isMidCommand) typed = [];
    terminal.setPrompt(reader.isMidCommand ? HERE_DOCUMENT_PROMPT : PROMPT);
    terminal.prompt(true);
  }
  process.stdin.setRawMode(false);
}
