import type { RunningScript } from './running-script.js';
import { ownerOf, startsEntity, Walker, type Visit } from './walk.js';

interface Tally {
  hasRun: boolean;
  readonly unreached: Visit[];
}

/** A script that passes without having checked what it says it checks proves less than it seems to. */
export function warnOfUnreachedExpectations(script: RunningScript): void {
  const tallies = new Map<Visit, Tally>();
  const started = new Set<string>();
  const walker = new Walker(script.language, script.parser, {
    command(visit) {
      if (startsEntity(visit)) started.add(visit.call.values[0].text);
      const owner = ownerOf(visit);
      if (!owner) return;
      const tally = tallies.get(owner) ?? { hasRun: false, unreached: [] };
      tallies.set(owner, tally);
      if (script.wasReached(visit.command.span)) tally.hasRun = true;
      else if (visit.verb.asserts) tally.unreached.push(visit);
    },
  });
  for (const { block, table } of script.filesRun.values()) walker.walk(block, table);

  const [ownPath] = script.filesRun.keys();
  for (const [owner, { hasRun, unreached }] of tallies) {
    const { text, span } = owner.call.values[0];
    // A file that scripts share may define more than each of them uses.
    const isSpare = span.source.path !== ownPath && !started.has(text);
    if (unreached.length === 0 || isSpare) continue;
    const name = `${owner.verb.name} ${text}`;
    const what =
      unreached.length === 1
        ? 'this expectation'
        : `this expectation and ${unreached.length - 1} more`;
    const message = hasRun
      ? `${name} never reached ${what}`
      : `${name} never ran its block, so nothing checked ${what}`;
    const hint = hasRun
      ? `"${name} -wait" makes the script wait until it has.`
      : 'Is a -start missing, or did nothing connect to it?';
    script.warn(message, { at: unreached[0].command.span, hint });
  }
}
