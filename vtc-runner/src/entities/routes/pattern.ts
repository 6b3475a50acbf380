import { matchesStars } from '../../../../daemon/src/index.js';
import { ScriptError, type Word } from '../../engine/index.js';

/** "[METHOD] PATH", where `*` stands for any text. Without a "?" it fits any query. */
export class RoutePattern {
  readonly text: string;
  /** Of two that fit, the one with more of this wins. */
  readonly precision: number;
  private readonly method: string | undefined;
  private readonly glob: string;

  constructor({ text, span }: Word) {
    const parts = /^\s*(?:([A-Z][A-Z_-]*)\s+)?([/*]\S*)\s*$/.exec(text);
    if (!parts) {
      throw new ScriptError(`"${text}" is not a route`, {
        at: span,
        hint: 'Routes look like /cart, "POST /cart", /images/* or *.',
      });
    }
    const [, method, path] = parts;
    this.method = method;
    this.text = method ? `${method} ${path}` : path;
    this.glob = path;
    this.precision =
      2 * path.replaceAll('*', '').length + (path.includes('*') ? 0 : 2) + (method ? 1 : 0);
  }

  fits(method: string, url: string): boolean {
    const subject = this.text.includes('?') ? url : url.split('?', 1)[0];
    return (this.method ?? method) === method && matchesStars(this.glob, subject);
  }
}
