import { asBytes, toBytes } from '../../../../daemon/src/index.js';
import { ScriptError, type Word } from '../../engine/index.js';
import type { Stub } from '../../vcl-files/stubs.js';
import { vclString } from '../../vcl-files/piece.js';

const CONSTANT = /^(\d+(\.\d+)?(ms|[smhdwy])?|true|false)$/;

/** A string, a line break with its indentation, or a reference to an argument. */
const EXPRESSION_PART = /\{"[^]*?"\}|"[^"\n]*"|\s*\n\s*|\$(\d+)/g;

/** `backendFor` gives the backend that leads to a server, if the script has one of that name. */
export function toStub(
  name: Word,
  value: Word | undefined,
  backendFor: (server: string) => string | undefined,
): Stub {
  const expression = (callArguments: readonly string[]): string => {
    const { text, quoting } = value!;
    if (quoting === 'braced') return `(${withArguments(value!, name.text, callArguments)})`;
    if (quoting === 'quoted') return vclString(text);
    return CONSTANT.test(text) ? text : (backendFor(text) ?? vclString(text));
  };
  return { name: name.text, at: name.span, expression: value && expression };
}

function withArguments(value: Word, call: string, callArguments: readonly string[]): string {
  return value.replace(EXPRESSION_PART, ({ 0: whole, 1: number, index }) => {
    if (number === undefined) return whole.trim() === '' ? toBytes(' ') : undefined;
    const argument = callArguments[Number(number) - 1];
    if (argument !== undefined) return asBytes(`(${argument})`);
    throw new ScriptError(`The VCL calls ${call} with no argument ${number}`, {
      at: value.spanOf(index, index + whole.length),
    });
  }).text;
}
