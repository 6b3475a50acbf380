import { existsSync, readFileSync } from 'node:fs';
import { globSync } from 'tinyglobby';
import { createNodeHost } from '../../daemon/src/index.js';
import { markdownTable } from '../../reports/src/matrix.js';
import { inReadingOrder, readCheck, type Check } from '../../vtc-runner/src/conform/check.js';

const SUITE = 'conform/checks';

const INTRODUCTION = `# MUSTs that \`vtc conform\` covers

For each document: the MUSTs of a server, an intermediary or a shared cache that a check covers, and
those that none does. A rule may have several checks. Rules that bind only a user agent, the owner of
a resource or a registry are left out. \`vtc conform --list\` also names the SHOULDs and MAYs.
`;

/** Each is a section, the rule, and why no check covers it. */
function uncoveredOf(document: string): string[][] {
  const file = `conform/uncovered/${document}.json`;
  return existsSync(file) ? (JSON.parse(readFileSync(file, 'utf8')) as string[][]) : [];
}

function chapter(document: string, musts: readonly Check[]): string[] {
  const covered = musts.map(({ section, title, check }) => [section, title, check]);
  const uncovered = uncoveredOf(document);
  return [
    covered.length > 0 &&
      `## ${document}: covered\n\n${markdownTable(['section', 'rule', 'check'], covered)}`,
    uncovered.length > 0 &&
      `## ${document}: not covered\n\n${markdownTable(['section', 'rule', 'why not'], uncovered)}`,
  ].filter((part) => part !== false);
}

export function render(): string {
  const { files } = createNodeHost();
  const checks = inReadingOrder(
    globSync(`${SUITE}/**/*.vtc`).map((file) => readCheck(files, file, SUITE)),
  );
  const documents = [...new Set(checks.map(({ document }) => document))];
  const of = (document: string): Check[] => checks.filter((check) => check.document === document);
  const mustsOf = (document: string): Check[] =>
    of(document).filter(({ level }) => level === 'MUST');
  const totals = documents.map((document) =>
    [document, of(document).length, mustsOf(document).length, uncoveredOf(document).length].map(
      String,
    ),
  );
  return [
    INTRODUCTION,
    markdownTable(['document', 'checks', 'of a MUST', 'entries not covered'], totals),
    ...documents.flatMap((document) => chapter(document, mustsOf(document))),
  ].join('\n');
}
