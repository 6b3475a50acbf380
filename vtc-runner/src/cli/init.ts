import { Option, type Command } from 'commander';
import type { InitOptions } from './init-command.js';

export function defineInit(command: Command): void {
  const ci = new Option(
    '--ci <service>',
    'The workflow to write (default: gitlab in a project that uses it, else github)',
  );
  command
    .argument('[FILE]', 'The main VCL file (default: the only one in or below this folder)')
    .option('--folder <folder>', 'Where the scripts go', 'tests')
    .addOption(ci.choices(['github', 'gitlab', 'none']))
    .action(async (file: string | undefined, options: InitOptions) => {
      const { initialize } = await import('./init-command.js');
      process.exitCode = await initialize(file, options);
    });
}
