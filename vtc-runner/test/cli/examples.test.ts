import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { allTables } from '../../src/check/reference.js';
import { eachWithProject, titled, type Project } from '../support/scripts.js';

const PAGES = ['docs/tutorial.md', 'docs/scripts.md'];

describe('the examples', () => {
  let project: Project;
  eachWithProject((each) => (project = each));

  async function expectAllToPass(scripts) {
    project.write(
      Object.fromEntries(scripts.map(([name, text], index) => [`${index}-${name}.vtc`, text])),
    );
    const { stdout, code } = await project.run('run -q --sim --strict .');
    expect(code, stdout).to.equal(0);
  }

  it('of the language reference pass', async () => {
    const verbs = allTables().flatMap((table) => table.verbs.filter(({ example }) => example));
    await expectAllToPass(verbs.map(({ name, example }) => [name, titled(example)]));
  });

  it('of the manual pass', async () => {
    const blocks = PAGES.flatMap((page) => [
      ...readFileSync(page, 'utf8').matchAll(/^```vtc\n([^]*?)^```/gm),
    ]);
    await expectAllToPass(blocks.map(([, text]) => ['manual', text]));
  });
});
