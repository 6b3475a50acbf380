// Writes the pages of docs/reference/ from the tables. With --check, fails if one is out of date.
// Each module in scripts/reference/ renders the page of its own name.
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';

interface PageModule {
  render(): string;
}

const checkOnly = process.argv.includes('--check');
mkdirSync('docs/reference', { recursive: true });

for (const file of readdirSync('scripts/reference')) {
  const page = `docs/reference/${basename(file, '.ts')}.md`;
  const text = ((await import(`./reference/${file}`)) as PageModule).render();
  if (!checkOnly) {
    writeFileSync(page, text);
  } else if (!existsSync(page) || readFileSync(page, 'utf8') !== text) {
    console.error(`${page} is out of date: run "npm run docs".`);
    process.exitCode = 1;
  }
}
