import type { CounterFacts } from '../../daemon/src/facts/tables/counter-facts.js';
import { COUNTERS, type CounterKind } from '../../daemon/src/facts/tables/counters.js';

const GROUPS: Record<CounterKind, [name: string, subject: string]> = {
  MGT: ['MGT', 'The manager. These last as long as it does.'],
  MAIN: ['MAIN', 'The workers, added up.'],
  LCK: [
    'LCK.conn_pool',
    'Pools of backend connections, under the name by which Varnish counts their locks.',
  ],
  MEMPOOL: ['MEMPOOL.<pool>', 'Requests (`req0`, `req1`) and sessions (`sess0`, `sess1`).'],
  SMA: ['SMA.<store>', 'Each malloc store. `g_space` is 0 for one without a limit.'],
  SMF: ['SMF.<store>', 'Each file store.'],
  VBE: ['VBE.<vcl>.<backend>', 'Each backend of a warm VCL.'],
  VCP: ['VCP', 'Pools of backend connections.'],
  WAITER: ['WAITER.<pool>', 'Idle client connections.'],
  XKEY: ['XKEY', 'The xkey module, while a VCL uses it.'],
};

function section(kind: CounterKind): string {
  const [name, subject] = GROUPS[kind];
  const rows = Object.entries<CounterFacts>(COUNTERS[kind]).map(
    ([field, { type, level, help }]) => `| \`${field}\` | ${type} | ${level} | ${help} |\n`,
  );
  return `## \`${name}\`\n\n${subject}\n\n| counter | type | level | meaning |\n|---|---|---|---|\n${rows.join('')}`;
}

export function render(): string {
  return [
    '# Counters\n',
    "The names are Varnish 8.0's. Absent, because there is nothing here for them to count, are the other `LCK.*`, `MAIN.summs`, `MAIN.shm_cont`, `MAIN.hcb_*` and the sizes and spares of `MEMPOOL`. [The log and the counters](../telemetry.md) tells how to read them.\n",
    ...(Object.keys(COUNTERS) as CounterKind[]).map(section),
  ].join('\n');
}
