import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Row } from '../row.js';
import { compareOverHttp1 } from '../support/http1.js';
import type { Server } from '../support/servers.js';

export const title = 'Hits through the shop VCL';

const SHOP = fileURLToPath(new URL('../../fixtures/shop', import.meta.url));

/** What a returning visitor's browser sends, so that the rules for cookies and devices have work. */
const HEADERS = [
  'Host: www.shop.example',
  'User-Agent: Mozilla/5.0 (X11; Linux x86_64; rv:128.0) Gecko/20100101 Firefox/128.0',
  'Cookie: _ga=GA1.2.1234567890.1700000000; currency=GBP; session=0123456789abcdef',
];

function read(name: string): string {
  return readFileSync(join(SHOP, name), 'utf8');
}

/** As one text, since a jailed Varnish may not be able to read the checkout. */
function shopVcl({ port }: Server): string {
  const parts = readdirSync(join(SHOP, 'conf.d')).sort();
  return read('default.vcl')
    .replace(/^include \+glob .*/m, () => parts.map((name) => read(`conf.d/${name}`)).join(''))
    .replace(/^include "(?:\/etc\/varnish\/)?(.*)";/gm, (_, name: string) => read(name))
    .replace(/\.host = ".*";\s*\.port = ".*";/g, `.host = "127.0.0.1:${port}";`)
    .replace('.url = "/health";', '.url = "/1/"; .initial = 3;');
}

export function run(): Promise<Row[]> {
  return compareOverHttp1({
    work: '1 KiB hits through the shop VCL',
    sizeKiB: 1,
    vcl: shopVcl,
    wrkFlags: HEADERS.flatMap((header) => ['-H', header]),
  });
}
