import type { Declared } from '../symbols.js';

/** The only way in which text of the VCL gets into generated code. The result is ASCII. */
export function quoted(value: unknown): string {
  return JSON.stringify(value).replace(
    /[^ -~]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

export function functionOf(subroutine: Declared): string {
  return `sub${subroutine.id}`;
}

/**
 * All that generated code takes from the `Linker`. Each thing is looked up once, when the VCL is
 * loaded, so that V8 sees a constant at every use.
 */
export class Bindings {
  private readonly names = new Map<string, string>();

  /** A name for the value of `code`. `hint` is ours, never the VCL's. */
  bind(hint: string, code: string): string {
    const known = this.names.get(code);
    if (known !== undefined) return known;
    const name = `${hint}${this.names.size}`;
    this.names.set(code, name);
    return name;
  }

  operation(name: string): string {
    return this.bind(name, `link.operations.${name}`);
  }

  accessor(variable: string, name: 'read' | 'write' | 'append' | 'unset'): string {
    return this.bind(name, `link.variable(${quoted(variable)}).${name}`);
  }

  get declarations(): string[] {
    return [...this.names].map(([code, name]) => `const ${name} = ${code};`);
  }
}
