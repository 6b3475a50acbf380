import { readFileSync, writeSync } from 'node:fs';
import type { Tally } from './campaign.js';

const HEAD_BYTES = 128;

/** What a fuzzing process is at. It is kept in a file, which outlives a hang or a crash. */
export interface Progress extends Tally {
  readonly input: string;
  readonly cpuSeconds: number;
}

/** A campaign is measured in these, so that a busy machine does not shorten it. */
export function spentCpuSeconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

export function writeProgress(descriptor: number, input: string, tally: Tally): void {
  const head = [input.length, spentCpuSeconds(), tally.inputs, tally.accepted, tally.corpus];
  writeSync(descriptor, head.join(' ').padEnd(HEAD_BYTES) + input, 0, 'latin1');
}

export function readProgress(file: string): Progress {
  const text = readFileSync(file, 'latin1');
  const head = text.slice(0, HEAD_BYTES).split(' ').map(Number);
  const [length, cpuSeconds = 0, inputs = 0, accepted = 0, corpus = 0] = head;
  const input = text.slice(HEAD_BYTES, HEAD_BYTES + length);
  return { input, cpuSeconds, inputs, accepted, corpus };
}
