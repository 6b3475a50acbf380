import { formatColumns } from '../../../facts/cli/index.js';
import type { VclRow } from '../../../control/list-rows.js';
import type { VclReport } from '../../../control/protocol.js';
import type { Workers } from '../workers/workers.js';
import type { VclCatalog, VclEntry } from './catalog.js';

function rowOf(catalog: VclCatalog, entry: VclEntry, reports?: readonly VclReport[]): VclRow {
  const { name } = entry;
  const status = entry === catalog.active ? 'active' : 'available';
  const report = reports?.find((each) => each.name === name && !each.isDiscarded);
  const busy = reports && (report?.busy ?? 0);
  const dependants = catalog.dependantsOf(entry).length || undefined;
  if (entry.kind === 'label') {
    const label = { name: entry.target.name, refs: dependants };
    return { status, state: 'label', temperature: 'warm', busy, name, label };
  }
  const temperature = report?.temperature ?? (entry.isWarm ? 'warm' : 'cold');
  return { status, state: entry.state, temperature, busy, name, labels: dependants };
}

export async function listVcls(vcls: VclCatalog, workers: Workers): Promise<VclRow[]> {
  const reports = (await workers.current?.report())?.vcls;
  const stillInUse = (reports ?? []).filter((report) => report.isDiscarded);
  return [
    ...stillInUse.map(({ temperature, busy, name }): VclRow => {
      return { status: 'discarded', state: 'auto', temperature, busy, name };
    }),
    ...vcls.all.map((entry) => rowOf(vcls, entry, reports)),
  ];
}

function linksOf({ label, labels }: VclRow): string[] {
  if (labels) return ['<-', `(${labels} label${labels > 1 ? 's' : ''})`];
  if (!label) return [];
  return [
    '->',
    label.refs
      ? `${label.name} (${label.refs} return(vcl)${label.refs > 1 ? "'s" : ''})`
      : label.name,
  ];
}

export function formatVclRows(rows: readonly VclRow[]): string {
  return formatColumns(
    rows.map((row) => [
      row.status,
      row.state,
      row.temperature,
      String(row.busy ?? '-'),
      row.name,
      ...linksOf(row),
    ]),
  );
}

export function formatDependencies(catalog: VclCatalog): string {
  return formatColumns(
    catalog.all.flatMap((entry) => {
      const pairs = catalog.dependenciesOf(entry).map((other) => [entry.name, other.name]);
      return pairs.length > 0 ? pairs : [[entry.name]];
    }),
  );
}

export function formatSymbols(catalog: VclCatalog): string {
  const section = (title: string, names: readonly string[]): string =>
    names.length > 0 ? `  ${title}:\n${names.map((name) => `    ${name}\n`).join('')}` : '';
  const namesOf = (entries: VclEntry[]): string[] => entries.map((entry) => entry.name);
  return catalog.all
    .map(
      (entry) =>
        `${entry.kind === 'label' ? 'Label' : 'Vcl'}: ${entry.name}\n` +
        section('imports from', namesOf(catalog.dependenciesOf(entry))) +
        section('exports to', namesOf(catalog.dependantsOf(entry))) +
        section('modules', entry.kind === 'program' ? entry.compiled.modules : []),
    )
    .join('');
}
