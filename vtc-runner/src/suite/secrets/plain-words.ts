import type { Header } from '../../wire/header.js';
import { protocolWordsOf } from '../../secrets/protocol.js';

/** "code=404" and "session=1" hide nothing, and a failure may be about them. A PIN is longer. */
const SHORTEST_SECRET = 4;

/** What headers such as `X-Auth` and `X-Pass` often say, and the words of scripts and VCL. */
const COMMON_WORDS = `true false none null undefined default enabled disabled valid invalid failed
  success error expired missing required allowed denied present absent unknown anonymous private
  public cookie cache request response session token client server backend varnish expect import
  include return synth deliver fetch purge restart lookup pass pipe miss hash`.split(/\s+/);

/** Tells the values that are no secret wherever they stand. A stand-in would spoil these texts. */
export function plainWordTest(text: string): (value: string) => boolean {
  const headers = Array.from(
    text.matchAll(/^([\w-]{1,100}): *([^\r\n]*)/gm),
    ([, name, value]): Header => [name, value],
  );
  const protocolWords = protocolWordsOf(headers);
  const headerNames = text.match(/(?<=\bhttp\.)[\w-]+/g) ?? [];
  const words = new Set([...COMMON_WORDS, ...headerNames].map((word) => word.toLowerCase()));
  return (value) =>
    value.length < SHORTEST_SECRET || words.has(value.toLowerCase()) || protocolWords.has(value);
}
