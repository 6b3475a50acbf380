import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { expect } from 'chai';
import { renderHtml } from '../src/html/page.js';
import { RUN } from './sample.js';

const CHROMIUM = process.env.PATH.split(delimiter)
  .flatMap((folder) => ['chromium', 'chromium-browser'].map((name) => join(folder, name)))
  .find(existsSync);

describe('the HTML report in Chromium', () => {
  let browser, page, problems;

  before(async function () {
    if (!CHROMIUM) this.skip();
    const { chromium } = await import('playwright-core');
    browser = await chromium.launch({
      executablePath: CHROMIUM,
      args: ['--host-resolver-rules=MAP * ~NOTFOUND'],
    });
  });
  after(() => browser?.close());
  afterEach(() => expect(problems).to.deep.equal([]));

  async function open(run) {
    page = await browser.newPage();
    problems = [];
    for (const event of ['pageerror', 'dialog', 'request', 'console'])
      page.on(event, (what) => problems.push(`${event} ${what}`));
    await page.setContent(renderHtml(run));
  }

  it('opens on the failure, and shows hostile text as text', async () => {
    await open(RUN);
    const failed = page.locator('.script').first();
    expect(await failed.locator('.failure').innerText())
      .to.contain('^^^^^^^^^^^ was 200')
      .and.contain('<script>alert(1)</script>');
    expect(await failed.locator('.lanes b').allInnerTexts()).to.deep.equal(['c1', 'v1', 's1']);
    expect(await failed.locator('.culprit .panel').innerText()).to.contain('X-Varnish: 1001');
    await page.locator('.script.knownFailure > summary').click();
    await page.getByText('Known failure: javascript').waitFor();
    expect(await page.locator('img, a, main script').count()).to.equal(0);
  });

  it('filters the rows of a matrix too', async () => {
    const tests = ['one', 'two'].map((check) => ({
      ...RUN.tests[0],
      file: `proxy: ${check}`,
      cell: { target: 'proxy', check, title: check, document: 'RFC0', section: '1', level: 'MUST' },
    }));
    await open({ ...RUN, tests, targets: [{ name: 'proxy' }] });
    await page.getByRole('searchbox').fill('proxy: two');
    expect(
      await page.locator('.matrix tr:has(a):visible td:nth-child(3)').allInnerTexts(),
    ).to.deep.equal(['two']);
  });

  it("shows an arrow's headers, its log and its line, in one of 1,000 scripts", async () => {
    await open({
      ...RUN,
      tests: Array.from({ length: 1000 }, (_, index) => ({
        ...RUN.tests[0],
        file: `cases/${index}.vtc`,
      })),
    });
    expect(await page.locator('.arrow').count()).to.equal(0);
    await page.getByRole('searchbox').fill('987');
    await page.locator('.script:visible > summary').click();
    await page.locator('.arrow > summary').first().click();
    const panel = await page.locator('.panel:visible').innerText();
    expect(panel)
      .to.contain('Host: shop')
      .and.contain('VCL_call c MISS')
      .and.contain('987.vtc:5 txreq -url /a');
    expect(panel).to.not.contain('BereqURL');
  });
});
