import { headerLine } from '../operations/headers.js';
import { substitute } from '../operations/operations.js';
import type { Message } from '../../protocols/http/message.js';
import type { HeaderReference, Regex, VclContext, Vmod } from '../../transaction/modules/vmod.js';

/** Undefined where `dyn` had no name. */
type Header = HeaderReference | undefined;

function valuesOf(header: Header): string[] {
  return header ? header.message.getAll(header.name.toLowerCase()) : [];
}

function append(context: VclContext, header: Header, value: string): void {
  if (!header) return;
  const line = headerLine(context, '', `${header.name}: ${value}`);
  if (!context.workspace.allocate(line.length + 1))
    context.fail('vmod_header: workspace allocation failure');
  header.message.appendLine(line);
}

function remove(header: Header, pattern: Regex): void {
  if (!header) return;
  const { message } = header;
  const name = header.name.toLowerCase();
  for (let index = 0; index < message.names.length;) {
    const isUnwanted = message.names[index] === name && pattern.test(message.valueAt(index));
    if (isUnwanted) message.removeAt(index);
    else index++;
  }
}

function rewrite(
  context: VclContext,
  message: Message,
  pattern: Regex,
  replacement: string | undefined,
  all: boolean,
): void {
  for (const [index, line] of message.lines.entries()) {
    if (!pattern.test(line)) continue;
    const rewritten = substitute(context, pattern, line, replacement ?? '', all);
    message.replaceAt(index, headerLine(context, '', rewritten));
  }
}

export const headerModule: Vmod = {
  name: 'header',
  functions: [
    {
      signature: 'VOID append(HEADER, STRANDS)',
      help: 'Adds a header, and leaves those of the same name alone.',
      call: append,
    },
    {
      signature: 'VOID copy(HEADER, HEADER)',
      help: 'Adds every value of the first header under the second name.',
      call: (context, from: Header, to: Header) =>
        valuesOf(from).forEach((value) => append(context, to, value)),
    },
    {
      signature: 'STRING get(HEADER header, REGEX regex)',
      help: 'The first value of the header that matches, or unset.',
      call: (_, header: Header, pattern: Regex) =>
        valuesOf(header).find((value) => pattern.test(value)),
    },
    {
      signature: 'VOID remove(HEADER header, REGEX regex)',
      help: 'Removes the headers of this name whose values match.',
      call: (_, header: Header, pattern: Regex) => remove(header, pattern),
    },
    {
      signature: 'VOID regsub(HTTP, REGEX regex, STRING sub, BOOL all = 0)',
      help: 'Applies `regsub`, or `regsuball`, to each whole header line, name included.',
      call: rewrite,
    },
    {
      signature: 'HEADER dyn(HTTP, STRING)',
      help: 'The header whose name is this string, for the other functions.',
      call: (_, message: Message, name: string | undefined): Header =>
        name ? { message, name: name.replace(/:.*/s, '') } : undefined,
    },
  ],
};
