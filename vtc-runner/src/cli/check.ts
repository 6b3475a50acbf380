import type { Command } from 'commander';
import { diagnosticLines } from '../../../reports/src/failure.js';
import { findMisnamed, findScripts } from '../suite/discovery.js';
import { paletteFor } from './display.js';
import { splitAssignment } from '../engine/job.js';
import { assignment } from './values.js';

interface CheckFlags {
  readonly define?: readonly string[];
  readonly strict?: boolean;
  readonly portable?: boolean;
}

export function defineCheck(command: Command): void {
  command
    .argument('<FILE|DIR...>')
    .option('-D, --define <name=value>', 'Define macro', assignment)
    .option('--strict', 'Fail on warnings too')
    .option('--portable', 'Name each word that varnishtest does not have')
    .action(check);
}

async function check(targets: readonly string[], flags: CheckFlags): Promise<void> {
  const { checkScripts } = await import('../check/index.js');
  const scripts = await findScripts(targets);
  const findings = checkScripts(scripts, {
    workingFolder: process.cwd(),
    macros: Object.fromEntries((flags.define ?? []).map(splitAssignment)),
    portable: flags.portable ?? false,
  });
  for (const diagnostic of (await findMisnamed(targets, scripts)).values())
    findings.push({ severity: 'error', diagnostic });
  const palette = paletteFor(process.stdout);
  for (const { severity, diagnostic } of findings) {
    process.stdout.write(`${diagnosticLines(severity, diagnostic, palette).join('\n')}\n\n`);
  }
  const errors = findings.filter(({ severity }) => severity === 'error').length;
  const counts = [counted(errors, 'error'), counted(findings.length - errors, 'warning')];
  process.stdout.write(`${counted(scripts.length, 'script')} checked: ${counts.join(', ')}\n`);
  process.exitCode = (flags.strict ? findings.length : errors) > 0 ? 1 : 0;
}

function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}
