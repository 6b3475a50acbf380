import type { Command } from 'commander';
import { diagnosticLines } from '../../../reports/src/failure.js';
import { findMisnamed, findScripts } from '../suite/discovery.js';
import { textOf } from '../suite/selection.js';
import { isConfiguredLenient } from './config.js';
import { paletteFor } from './display.js';
import { TITLE_WORDS } from '../engine/title.js';
import { splitAssignment } from '../engine/job.js';
import { assignment } from './values.js';

interface CheckFlags {
  readonly define?: readonly string[];
  readonly strict?: boolean;
  readonly portable?: boolean;
  readonly lenient?: boolean;
}

export function defineCheck(command: Command): void {
  command
    .argument('<FILE|DIR...>', 'Scripts, folders of scripts, and VCL files')
    .option('-D, --define <name=value>', 'Define macro', assignment)
    .option('--strict', 'Fail on warnings too')
    .option('--lenient', 'Only warn of what "vtc run --lenient" excuses')
    .option('--portable', 'Name each word that varnishtest does not have')
    .action(check);
}

async function check(targets: readonly string[], flags: CheckFlags): Promise<void> {
  const { checkScripts } = await import('../check/index.js');
  const { checkVcl } = await import('../check/vcl.js');
  const files = await findScripts(targets);
  const vclFiles = new Set(files.filter(isVcl));
  const scripts = files.filter((file) => !vclFiles.has(file));
  const options = {
    workingFolder: process.cwd(),
    macros: Object.fromEntries((flags.define ?? []).map(splitAssignment)),
    portable: flags.portable ?? false,
    lenient: flags.lenient ?? isConfiguredLenient(),
  };
  const findings = [
    ...checkScripts(scripts, options),
    ...(await checkVcl([...vclFiles], scripts, options)),
  ];
  for (const diagnostic of (await findMisnamed(targets, scripts)).values())
    findings.push({ severity: options.lenient ? 'warning' : 'error', diagnostic });
  const palette = paletteFor(process.stdout);
  for (const { severity, diagnostic } of findings) {
    process.stdout.write(`${diagnosticLines(severity, diagnostic, palette).join('\n')}\n\n`);
  }
  const errors = findings.filter(({ severity }) => severity === 'error').length;
  const counts = [counted(errors, 'error'), counted(findings.length - errors, 'warning')];
  const checked = [
    ...(scripts.length > 0 ? [counted(scripts.length, 'script')] : []),
    ...(vclFiles.size > 0 ? [counted(vclFiles.size, 'VCL file')] : []),
  ];
  process.stdout.write(`${checked.join(' and ')} checked: ${counts.join(', ')}\n`);
  process.exitCode = (flags.strict ? findings.length : errors) > 0 ? 1 : 0;
}

function isVcl(file: string): boolean {
  if (file.endsWith('.vtc')) return false;
  const text = textOf(file);
  const firstWord = /^[ \t]*([^\s#]\S*)/m.exec(text)?.[1];
  if (TITLE_WORDS.some((word) => word === firstWord)) return false;
  return /\.vcl$/i.test(file) || /^[ \t]*vcl\s+4\.\d\s*;/m.test(text);
}

function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}
