/** What differs between two runs of one script: dates, ports, ids and the temporary folder. */
const VOLATILE: readonly (readonly [RegExp, string])[] = [
  [/\w{3}, \d\d \w{3} \d{4} \d\d:\d\d:\d\d GMT/g, '<date>'],
  [/(127\.0\.0\.1|\[::1\]|localhost):\d+/g, '$1:<port>'],
  [/(?<=^(?:x-varnish: |<p>XID: |\s+<p>XID: )(?:\d+ )?)\d+/gim, '<id>'],
  [/^(age: )\d+$/gim, '$1<seconds>'],
  [/\/vtc\.\d+\.[\da-f]+/g, '/<tmpdir>'],
];

export function withoutVolatile(text: string): string {
  return VOLATILE.reduce((result, [pattern, mark]) => result.replace(pattern, mark), text);
}
