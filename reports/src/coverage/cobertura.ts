import { XMLBuilder } from 'fast-xml-parser';
import type { FileCoverage, RunResult } from '../results.js';
import { oneLine } from '../text.js';
import { branchShare, lineShare, waysByLine, type Share } from './totals.js';

type Element = Record<string, unknown>;

export function renderCobertura({ coverage }: RunResult): string {
  const files = coverage?.files ?? [];
  const [lines, branches] = [lineShare(files), branchShare(files)];
  const builder = new XMLBuilder({
    ignoreAttributes: false,
    attributeNamePrefix: '@',
    format: true,
    suppressEmptyNode: true,
    suppressBooleanAttributes: false,
  });
  return builder.build({
    '?xml': { '@version': '1.0', '@encoding': 'UTF-8' },
    coverage: {
      ...ratesOf(files),
      '@lines-covered': lines.covered,
      '@lines-valid': lines.total,
      '@branches-covered': branches.covered,
      '@branches-valid': branches.total,
      '@version': 'vtc',
      // The format demands one, and equal results should give equal reports.
      '@timestamp': 0,
      sources: { source: '.' },
      packages: {
        package: { '@name': 'vcl', ...ratesOf(files), classes: { class: files.map(classOf) } },
      },
    },
  });
}

function ratesOf(files: readonly FileCoverage[]): Element {
  const rate = ({ covered, total }: Share): number =>
    total === 0 ? 1 : Math.floor((1e4 * covered) / total) / 1e4;
  return {
    '@line-rate': rate(lineShare(files)),
    '@branch-rate': rate(branchShare(files)),
    '@complexity': 0,
  };
}

function classOf(file: FileCoverage): Element {
  const ways = waysByLine(file);
  const line = file.lines.map(({ line, count }) => ({
    '@number': line,
    '@hits': count,
    '@branch': String(ways.has(line)),
    '@condition-coverage': ways.has(line) ? conditionCoverage(ways.get(line)!) : undefined,
  }));
  const name = oneLine(file.file);
  return { '@name': name, '@filename': name, ...ratesOf([file]), methods: '', lines: { line } };
}

function conditionCoverage(ways: readonly number[]): string {
  const taken = ways.filter(Boolean).length;
  return `${Math.floor((100 * taken) / ways.length)}% (${taken}/${ways.length})`;
}
