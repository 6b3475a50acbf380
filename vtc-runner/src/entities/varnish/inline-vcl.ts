import { toBytes } from '../../../../daemon/src/index.js';
import type { Actor, Script, Span, Word } from '../../engine/index.js';
import { offsetOfColumn } from '../../vcl-files/complaints.js';
import { Server } from '../server.js';
import type { LoadableVcl, Refusal } from './loadable-vcl.js';

/** A `backend` for each server that the script has mentioned so far. */
export function backendDeclarations(script: Script, actor: Actor): string {
  const declarations = script.entities(Server).map(({ name, address }) => {
    if (!address) actor.warn(`${name} has not been started, so its backend leads nowhere`);
    if (address?.family === 'unix')
      return `backend ${name} { .path = "${toBytes(address.path)}"; }\n`;
    const { ip, port } = address ?? { ip: '127.0.0.1', port: 0 };
    return `backend ${name} { .host = "${ip}"; .port = "${port}"; }\n`;
  });
  return `${declarations.join('')}\n`;
}

/** VCL from a script, with the lines that the runner puts before it. */
export class InlineVcl implements LoadableVcl {
  private readonly preamble: string;

  constructor(
    private readonly word: Word,
    syntax: number,
    backends = '',
  ) {
    this.preamble = `vcl ${syntax.toFixed(1)};\n${backends}`;
  }

  loadCommand(name: string): string {
    let marker = 'END_OF_VCL';
    while (this.word.text.includes(marker)) marker += '_';
    return `vcl.inline ${name} << ${marker}\n${this.preamble}${this.word.text}\n${marker}`;
  }

  explain(message: string): Refusal {
    return { at: this.locate(message), message };
  }

  /** Where in the script the compiler's message points. The whole VCL, if that is elsewhere. */
  private locate(message: string): Span {
    const place = /\('<vcl\.inline>' Line (\d+) Pos (\d+)\)[^\n]*\n(?:[^\n]*\n[-\t]*(#+))?/.exec(
      message,
    );
    const lines = this.word.text.split('\n');
    const lineIndex = Number(place?.[1]) - this.preamble.split('\n').length;
    if (!place || lines[lineIndex] === undefined) return this.word.span;
    const lineStart = lines.slice(0, lineIndex).reduce((sum, line) => sum + line.length + 1, 0);
    const start = offsetOfColumn(lines[lineIndex], Number(place[2]) - 1);
    const end = Math.min(start + (place[3]?.length ?? 1), lines[lineIndex].length);
    return this.word.spanOf(lineStart + start, lineStart + end);
  }
}
