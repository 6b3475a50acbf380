import type { Word } from '../../engine/index.js';
import type { DeclaredBackend } from '../../vcl-files/backends.js';
import { backendsFitting } from './stand-ins.js';

export type Health = 'sick' | 'healthy';

interface Entry {
  readonly vcl: string;
  readonly name: string;
  health: Health | undefined;
}

/**
 * The health that a script wants for the backends of its VCL files, which labels may keep in use
 * side by side. It is set through the CLI, because probes would take their whole window to get there.
 */
export class WantedHealth {
  private readonly entries: Entry[] = [];

  /** Like `change`, returns the commands that make it so. */
  add(vcl: string, backends: readonly DeclaredBackend[]): string[] {
    const added = backends.map(({ name, hasProbe }): Entry => ({
      vcl,
      name: name.text,
      health: hasProbe ? 'healthy' : undefined,
    }));
    this.entries.push(...added);
    return this.commands(added);
  }

  change(pattern: Word, health: Health): string[] {
    const names = backendsFitting(pattern, [...new Set(this.entries.map(({ name }) => name))]);
    const changed = this.entries.filter(({ name }) => names.includes(name));
    for (const entry of changed) entry.health = health;
    return this.commands(changed);
  }

  commands(entries = this.entries): string[] {
    return entries.flatMap(({ vcl, name, health }) =>
      health ? `backend.set_health ${vcl}.${name} ${health}` : [],
    );
  }
}
