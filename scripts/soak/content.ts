// What the origins send. A body follows from its URL and generation, so a client can check it.
import { createHash } from 'node:crypto';

const SIZES = [0, 1, 200, 1024, 1024, 3000, 5000, 16_384, 16_385, 40_000, 70_000];
const LARGE_BYTES = 600_000;
const ONE_LARGE_IN = 64;

export function digest(bytes: Buffer | string): string {
  return createHash('sha256').update(bytes).digest('hex');
}

/** No stretch of it fits anywhere else: each KiB has its place, and each line the URL's hash. */
export function bodyOf(path: string, generation = 0): Buffer {
  const dice = Number.parseInt(digest(path).slice(0, 8), 16);
  const sizeBytes = dice % ONE_LARGE_IN === 0 ? LARGE_BYTES : SIZES[dice % SIZES.length];
  const body = Buffer.alloc(sizeBytes, `${digest(`${path} ${generation}`)}\n`);
  for (let at = 0; at < sizeBytes; at += 1024) body.write(`@${at}`, at);
  return body;
}

/** Cached, compressed and passed. */
function fragmentsOf(page: string): string[] {
  const id = page.split('/').at(-1);
  return [`/fixed/${id}`, `/gzip/fixed-${id}`, `/pass/fixed-${id}`];
}

export function esiSource(page: string): string {
  const includes = fragmentsOf(page).map((path) => `<esi:include src="${path}"/>`);
  return `<p>${page}${includes.join('<esi:remove>no</esi:remove>|')}</p>`;
}

export function esiResult(page: string): Buffer {
  return Buffer.from(
    `<p>${page}${fragmentsOf(page)
      .map((path) => bodyOf(path))
      .join('|')}</p>`,
  );
}
