import { fileURLToPath } from 'node:url';
import type { Row } from '../row.js';
import { compareOverHttp1 } from '../support/http1.js';

export const title = 'Requests that go to the backend';

export async function run(): Promise<Row[]> {
  const script = fileURLToPath(new URL('../support/distinct-urls.lua', import.meta.url));
  return [
    ...(await compareOverHttp1({ work: '1 KiB misses', sizeKiB: 1, wrkFlags: ['-s', script] })),
    ...(await compareOverHttp1({ work: '1 KiB passes', sizeKiB: 1, passes: true })),
  ];
}
