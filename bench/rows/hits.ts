import type { Row } from '../row.js';
import { compareOverHttp1 } from '../support/http1.js';
import { LOAD_CORE, SERVER_CORE } from '../support/servers.js';

export const title = 'Hits over HTTP/1';

export async function run(): Promise<Row[]> {
  const cores = `${SERVER_CORE},${LOAD_CORE}`;
  return [
    ...(await compareOverHttp1({ work: '1 KiB hits', sizeKiB: 1, withLatency: true })),
    ...(await compareOverHttp1({ work: '1 KiB hits, free to use both cores', sizeKiB: 1, cores })),
    ...(await compareOverHttp1({ work: '100 KiB hits', sizeKiB: 100 })),
  ];
}
