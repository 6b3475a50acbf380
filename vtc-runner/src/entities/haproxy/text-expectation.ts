import {
  brief,
  compilePattern,
  ExpectationFailure,
  ScriptError,
  vainPattern,
  type Critic,
  type Word,
} from '../../engine/index.js';
import { lastLines } from '../process/child.js';

/** The `expect ~ PATTERN` of HAProxy's CLI and of syslog. */
export function expectMatch(
  critic: Critic,
  subject: string,
  text: string,
  [operator, pattern]: Word[],
): void {
  if (operator.text !== '~' && operator.text !== '!~') {
    throw new ScriptError('The operator here is ~ or !~', { at: operator.span });
  }
  if (operator.text === '~') critic.object(vainPattern(pattern, true));
  const isWanted = operator.text === '~';
  if (compilePattern(pattern.text, { at: pattern.span }).test(text) === isWanted) return;
  const relation = isWanted ? 'to match' : 'not to match';
  throw new ExpectationFailure(`Expected ${subject} ${relation} ${brief(pattern.text)}`, {
    at: pattern.span,
    label: `was ${brief(text)}`,
    details: lastLines(text),
  });
}
