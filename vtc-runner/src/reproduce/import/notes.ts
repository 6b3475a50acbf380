const PLACES_SHOWN = 5;

/** What the user should know about an import: each message once, with the places that it is about. */
export class Notes {
  private readonly places = new Map<string, [first: number, last: number][]>();

  add(message: string, line?: number): void {
    const ranges = this.places.get(message) ?? [];
    this.places.set(message, ranges);
    if (line === undefined) return;
    const latest = ranges.at(-1);
    if (latest && line >= latest[0] && line <= latest[1] + 1) latest[1] = Math.max(line, latest[1]);
    else ranges.push([line, line]);
  }

  list(): string[] {
    return [...this.places].map(([message, ranges]) => {
      if (ranges.length === 0) return message;
      const shown = ranges
        .slice(0, PLACES_SHOWN)
        .map(([first, last]) => (first === last ? first : `${first}-${last}`));
      const more = ranges.length > PLACES_SHOWN ? ` and ${ranges.length - PLACES_SHOWN} more` : '';
      const isOne = ranges.length === 1 && ranges[0][0] === ranges[0][1];
      return `${isOne ? 'line' : 'lines'} ${shown.join(', ')}${more}: ${message}`;
    });
  }
}
