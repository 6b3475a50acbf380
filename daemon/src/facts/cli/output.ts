import type { CliRequest } from './command.js';

/** JSON text that is already written, for numbers whose decimals matter. */
export class JsonText {
  constructor(readonly text: string) {}
}

function render(value: unknown, indent: string): string {
  if (value instanceof JsonText) return value.text;
  if (typeof value !== 'object' || value === null) return JSON.stringify(value) ?? 'null';
  const inner = `${indent}  `;
  const members = Array.isArray(value)
    ? value.map((item) => render(item, inner))
    : Object.entries(value)
        .filter(([, member]) => member !== undefined)
        .map(([key, member]) => `${JSON.stringify(key)}: ${render(member, inner)}`);
  const [open, close] = Array.isArray(value) ? '[]' : '{}';
  if (members.length === 0) return `${open}${close}`;
  return `${open}\n${inner}${members.join(`,\n${inner}`)}\n${indent}${close}`;
}

/** The array that every `-j` answers with: a version, the command, the time, and then `items`. */
export function formatJson(request: CliRequest, items: readonly unknown[], version = 2): string {
  const words = request.words.map((word) => JSON.stringify(word)).join(', ');
  const rendered = items.map(
    (item) => `,${typeof item === 'object' ? '\n  ' : ' '}${render(item, '  ')}`,
  );
  return `[ ${version}, [${words}], ${request.now.toFixed(3)}${rendered.join('')}\n]\n`;
}

/** Aligns cells in columns. A row that is a string stands as it is. Each line ends in a newline. */
export function formatColumns(rows: readonly (readonly string[] | string)[], gap = 3): string {
  const widths: number[] = [];
  for (const row of rows) {
    if (typeof row === 'string') continue;
    row.forEach((cell, column) => (widths[column] = Math.max(widths[column] ?? 0, cell.length)));
  }
  const align = (row: readonly string[]): string =>
    row.map((cell, column) => cell.padEnd((widths[column] ?? 0) + gap)).join('');
  return rows.map((row) => `${typeof row === 'string' ? row : align(row).trimEnd()}\n`).join('');
}
