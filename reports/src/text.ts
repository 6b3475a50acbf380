/**
 * Spells out what a terminal, a log viewer or an XML parser would act on or refuse: control
 * characters, marks that reorder text, and halves of surrogate pairs. Tabs and line feeds stay.
 */
export function printable(text: string): string {
  return text.replace(
    /[\0-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ufffe\uffff]|\p{Cs}/gu,
    spell,
  );
}

/** `printable`, and on one line. */
export function oneLine(text: string): string {
  return printable(text).replaceAll('\n', '\\n');
}

function spell(character: string): string {
  if (character === '\r') return '\\r';
  const code = character.charCodeAt(0).toString(16);
  return code.length > 2 ? `\\u${code}` : `\\x${code.padStart(2, '0')}`;
}

/** A head or an output, as printable lines. */
export function linesOf(text: string): string[] {
  return text
    .replace(/(?<![\r\n])(\r?\n)+$/, '')
    .split(/\r?\n/)
    .map(printable);
}

/** What an event says below its one line, which a message's head would otherwise repeat. */
export function detailLines({ text, detail }: { text: string; detail?: string }): string[] {
  const lines = detail ? linesOf(detail) : [];
  return lines[0] === printable(text) ? lines.slice(1) : lines;
}

export function formatDuration(durationMs: number): string {
  return durationMs < 1000 ? `${Math.round(durationMs)} ms` : `${(durationMs / 1000).toFixed(1)} s`;
}

export type Paint = (text: string) => string;

export type Palette = Readonly<Record<'red' | 'green' | 'yellow' | 'cyan' | 'dim' | 'bold', Paint>>;

export const PLAIN: Palette = {
  red: String,
  green: String,
  yellow: String,
  cyan: String,
  dim: String,
  bold: String,
};
