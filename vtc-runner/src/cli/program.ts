import { Command } from 'commander';
import { packageVersion } from '../base/package.js';

type Definition = (command: Command) => unknown;

/** Each command's summary, and how to load the rest of it. */
const COMMANDS: Record<string, [summary: string, load: () => Promise<Definition>]> = {
  run: ['Run scripts', async () => (await import('./run.js')).defineRun],
  check: [
    'Find mistakes in scripts and VCL files without running them',
    async () => (await import('./check.js')).defineCheck,
  ],
  init: [
    'Write a first script and a CI workflow for a VCL file',
    async () => (await import('./init.js')).defineInit,
  ],
  fmt: ['Format scripts', async () => (await import('./fmt.js')).defineFmt],
  minimize: [
    'Shrink a failing script',
    async () => (await import('./reproduce.js')).defineMinimize,
  ],
  compare: [
    'Show how two daemons or VCL files differ on the wire',
    async () => (await import('./reproduce.js')).defineCompare,
  ],
  pack: [
    'Put a failed run in one file, for a bug report',
    async () => (await import('./reproduce.js')).definePack,
  ],
  unpack: [
    'Restore the files of a packed run',
    async () => (await import('./reproduce.js')).defineUnpack,
  ],
  report: [
    'Merge JSON reports, and write them in other formats',
    async () => (await import('./report.js')).defineReport,
  ],
  conform: [
    'Check a proxy or cache against the HTTP standards',
    async () => (await import('./conform.js')).defineConform,
  ],
  import: [
    'Turn a log, curl commands or a HAR file into a script',
    async () => (await import('./import.js')).defineImport,
  ],
  record: [
    'Turn live traffic into a script',
    async () => (await import('./record.js')).defineRecord,
  ],
  shims: [
    "Write varnishtest, vtest and Varnish's other commands to a folder",
    async () => (await import('./shims.js')).defineShims,
  ],
  explain: [
    'Show what a word of the language does',
    async () => (await import('./explain.js')).defineExplain,
  ],
};

/** Loads only the command that `firstWord` names, if it names one, so that `vtc run` starts sooner. */
export async function createProgram(firstWord: string | undefined): Promise<Command> {
  const program = new Command('vtc')
    .description('Runs and checks VTC scripts, the test language of Varnish and HAProxy.')
    .version(`vtc ${packageVersion()}`)
    .exitOverride();
  const isCommand = firstWord !== undefined && Object.hasOwn(COMMANDS, firstWord);
  if (!isCommand) program.showHelpAfterError('To run scripts: vtc run FILE|DIR...');
  for (const name of isCommand ? [firstWord] : Object.keys(COMMANDS)) {
    const [summary, load] = COMMANDS[name];
    (await load())(program.command(name).description(summary));
  }
  return program;
}
