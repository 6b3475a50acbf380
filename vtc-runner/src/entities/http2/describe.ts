// Frames in words, for the trace and for failures.
import { ERROR_NAMES, Flag, type Contents, type Frame } from '../../wire/frames.js';
import type { Field } from '../../wire/hpack-table.js';

export function describeFrame(frame: Frame & Contents): string {
  const facts = [...contentFacts(frame), ...flagNames(frame)];
  return `${frame.type} on stream ${frame.stream}${facts.length > 0 ? ` (${facts.join(', ')})` : ''}`;
}

export function describeFields(fields: readonly Field[]): string {
  return fields.map(({ name, value }) => `${name}: ${value}\n`).join('');
}

function contentFacts(frame: Frame & Contents): string[] {
  const { type, payload, error, lastStream, increment, settings = {} } = frame;
  return [
    type === 'DATA' && `${payload.length} bytes`,
    error !== undefined && (ERROR_NAMES[error] ?? `error ${error}`),
    lastStream !== undefined && `last stream ${lastStream}`,
    increment !== undefined && `+${increment}`,
    ...Object.entries(settings).map(([name, value]) => `${name} ${value}`),
  ].filter((fact) => fact !== false);
}

function flagNames({ type, flags }: Frame): string[] {
  const lowest = type === 'SETTINGS' || type === 'PING' ? 'ACK' : 'END_STREAM';
  const names: [number, string][] = [
    [Flag.endStream, lowest],
    [Flag.endHeaders, 'END_HEADERS'],
    [Flag.padded, 'PADDED'],
    [Flag.priority, 'PRIORITY'],
  ];
  return names.filter(([flag]) => flags & flag).map(([, name]) => name);
}
