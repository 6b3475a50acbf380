import { block, ExpectationFailure, verb } from '../../engine/index.js';
import { ENCLOSING_TABLE } from '../../engine/verb.js';

export const either = verb({
  name: 'either',
  isAddition: true,
  hasAlternatives: true,
  help: 'Runs the blocks in turn until one meets all its expectations, and fails if none does.',
  operand: { values: [block('COMMANDS', () => ENCLOSING_TABLE)], help: 'One allowed behaviour.' },
  async run({ actor }, { options, command }) {
    const details: string[] = [];
    for (const { word } of options) {
      try {
        return await actor.runHere(word);
      } catch (error) {
        if (!(error instanceof ExpectationFailure)) throw error;
        details.push([error.message, error.facts.label].filter(Boolean).join(', but '));
      }
    }
    const at = command.words[0].span;
    throw new ExpectationFailure('None of the allowed behaviours was seen', { at, details });
  },
});

export const inapplicable = verb({
  name: 'inapplicable',
  isAddition: true,
  values: ['REASON'],
  help: 'Ends the script as skipped, because the target made a choice that leaves nothing to check.',
  run: ({ script }, { values: [reason] }) => script.skip(reason.text),
});
