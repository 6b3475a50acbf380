import { bufferOf, createNodeHost } from '../../../daemon/src/index.js';
import type { Diagnostic } from '../../../reports/src/results.js';
import { toDiagnostic } from '../engine/describe.js';
import { ScriptError } from '../language/errors.js';
import { decodeSource } from '../language/load.js';
import { Places } from '../language/places.js';
import { checkScript, type CheckOptions } from './check.js';
import type { Finding } from './findings.js';
import { formatScript } from './format.js';

export interface ReportedFinding {
  readonly severity: Finding['severity'];
  readonly diagnostic: Diagnostic;
}

export function checkScripts(scripts: readonly string[], options: CheckOptions): ReportedFinding[] {
  const { files } = createNodeHost();
  return scripts.flatMap((script) => {
    const places = new Places();
    return checkScript(files, script, options).map((finding) => ({
      severity: finding.severity,
      diagnostic: toDiagnostic(finding.message, finding, places),
    }));
  });
}

/** The formatted script, or what keeps it from being formatted. */
export function formatBytes(name: string, bytes: Buffer): Buffer | Diagnostic {
  try {
    return bufferOf(formatScript(decodeSource(name, bytes)));
  } catch (error) {
    if (error instanceof ScriptError) return toDiagnostic(error.message, error.facts, new Places());
    throw error;
  }
}
