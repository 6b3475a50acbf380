import type { Host } from '../../../base/host/index.js';

export function sleep({ clock }: Host, seconds: number): Promise<void> {
  return new Promise((resolve) => clock.after(seconds, resolve));
}
