import type { Row } from '../row.js';
import { compareOverHttp1 } from '../support/http1.js';
import { DISTINCT_URLS } from '../support/wrk.js';

export const title = 'Requests that go to the backend';

export async function run(): Promise<Row[]> {
  return [
    ...(await compareOverHttp1({ work: '1 KiB misses', sizeKiB: 1, wrkFlags: DISTINCT_URLS })),
    ...(await compareOverHttp1({ work: '1 KiB passes', sizeKiB: 1, passes: true })),
  ];
}
