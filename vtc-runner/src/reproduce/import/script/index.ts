// Lays out a whole script.
import { messagesOf, type Capture, type Fetch } from '../capture.js';
import { gapsOf, labelOf } from '../outcomes.js';
import type { Notes } from '../notes.js';
import type { ReportedVcl } from '../vcl.js';
import { vclForFaults, type AddedVcl } from './added-vcl.js';
import { BackgroundFetches } from './background.js';
import { usesHttp2 } from './clients.js';
import { Director, type Act } from './director.js';
import { Expectations } from './expectations.js';
import { isMadeUp } from './messages.js';
import { inOrder, toScenes } from './overlap.js';
import { serverBlock, type Serving } from './servers.js';
import { argumentsFor, giveUpImpossibleRefusals } from './staging.js';
import { Timing } from './timing.js';
import { comment, hasPairedBraces, longComment, quote, withoutMacros } from './words.js';

export interface Framing {
  readonly title?: string;
  readonly vcl?: ReportedVcl;
  readonly hasStandIns: boolean;
}

/** Half of the time that a script has by default. */
const BEARABLE_DELAY_SECONDS = 30;

export function writeScript(capture: Capture, framing: Framing, notes: Notes): string {
  const { vcl } = framing;
  const exchanges = inOrder(capture.exchanges);
  const { serverOf, servers } = assignServers(
    exchanges.flatMap(({ fetches }) => fetches),
    vcl,
  );
  for (const exchange of exchanges) giveUpImpossibleRefusals(exchange, serverOf);
  const usesProxy = Boolean(
    vcl?.readsClientAddress &&
    exchanges.some(({ clientAddress = '127.0.0.1' }) => clientAddress !== '127.0.0.1'),
  );
  const expectations = new Expectations(vcl);
  const background = new BackgroundFetches(exchanges, serverOf);
  const director = new Director({
    ...{ expectations, background, usesProxy, serverOf, timing: new Timing(exchanges) },
    backendOf: ({ backend = '' }) => (vcl?.backends.includes(backend) ? backend : '*'),
  });
  director.play(toScenes(exchanges, serverOf));
  const acts = director.acts.filter(({ paragraphs, pause }) => paragraphs.length > 0 || pause);
  const startUp = [
    usesProxy && '-proto PROXY',
    exchanges.some(usesHttp2) && '-arg "-p feature=+http2"',
    ...argumentsFor(exchanges).map((text) => `-arg "${text}"`),
  ];
  const start = ['varnish v1', ...startUp.filter(Boolean)].join(' ');
  const { first, last } = vclForFaults(exchanges, vcl !== undefined, serverOf);
  const daemon = daemonBlock(start, { first: [...background.vcl, ...first], last }, vcl, servers);
  const gaps = gapsOf(exchanges);
  for (const gap of gaps) notes.add(`not reproduced: ${gap}`);
  if (director.delaySeconds > BEARABLE_DELAY_SECONDS) {
    notes.add(
      `the script waits ${Math.round(director.delaySeconds)} s for objects to expire: run it with --sim`,
    );
  }
  const paragraphs = [
    [`varnishtest ${quote(withoutMacros(framing.title ?? titleOf(capture)))}`],
    preface(capture, framing),
    gaps.flatMap((gap) => longComment(`Not reproduced: ${gap}`)),
    Array.from({ length: director.barrierCount }, (_, index) => `barrier b${index + 1} cond 2`),
    background.barriers,
    ...acts.flatMap((act, index) => [
      ...serverBlocks(act, { expectations, isContinued: index < acts.length - 1 }),
      ...(index === 0 ? [idleServers(act, servers), daemon] : []),
      ...act.paragraphs,
      endOfAct(act),
      act.pause ?? [],
    ]),
    Object.entries(capture.counters ?? {})
      .filter(([, count]) => count > 0)
      .map(([name, count]) => `varnish v1 -expect ${name} == ${count}`),
  ];
  return `${paragraphs
    .filter((lines) => lines.length > 0)
    .map((lines) => lines.join('\n'))
    .join('\n\n')}\n`;
}

/** By the backend's name in the VCL. Where that is unknown, one server stands for all. */
type Servers = ReadonlyMap<string, string>;

function assignServers(
  fetches: Fetch[],
  vcl?: ReportedVcl,
): { serverOf: (fetch: Fetch) => string; servers: Servers } {
  const declared = vcl?.backends ?? [];
  const isKnown =
    declared.length > 0 &&
    fetches.every(({ backend = '', fault }) => fault?.deed.absence ?? declared.includes(backend));
  const used = declared.filter((name) => fetches.some(({ backend }) => backend === name));
  const servers = new Map(
    isKnown
      ? used.map((name, index) => [name, `s${index + 1}`])
      : ['', ...declared].map((name) => [name, 's1']),
  );
  return { servers, serverOf: ({ backend = '' }) => servers.get(backend) ?? 's1' };
}

function titleOf({ exchanges }: Capture): string {
  const more = exchanges.length > 1 ? ` and ${exchanges.length - 1} more` : '';
  return labelOf(exchanges[0].request) + more;
}

function preface(capture: Capture, { hasStandIns, vcl }: Framing): string[] {
  const sent = {
    ...capture,
    exchanges: capture.exchanges.map((each) => ({ ...each, response: undefined })),
  };
  return [
    `Imported from ${capture.origin}.`,
    messagesOf(sent).some(({ body }) => isMadeUp(body)) &&
      'Bodies that were missing, long or binary are made up to their length.',
    hasStandIns && 'Values that look like credentials or client addresses are stand-ins.',
    hasStandIns && 'Others may remain: read this script before you publish it.',
    capture.showsVcl && !vcl && 'The traffic went through VCL that is missing here.',
  ].flatMap((text) => (text ? [comment(text)] : []));
}

function serverNames({ turns }: Act): string[] {
  return [...new Set(turns.map(({ server }) => server))].sort();
}

function serverBlocks(act: Act, serving: Serving): string[][] {
  return serverNames(act).map((name) =>
    serverBlock(
      name,
      act.turns.filter(({ server }) => server === name),
      serving,
    ),
  );
}

/** The VCL needs the address of each server, also of one that has nothing to do yet. */
function idleServers(first: Act, servers: Servers): string[] {
  const idle = [...new Set(servers.values())].filter((name) => !serverNames(first).includes(name));
  return idle.map((name) => `server ${name} {} -start -break`);
}

function endOfAct(act: Act): string[] {
  if (!act.turns.some(({ fetch }) => fetch.isOptional))
    return serverNames(act).map((name) => `server ${name} -wait`);
  return [
    comment('The cache may have answered by itself.'),
    ...serverNames(act).map((name) => `server ${name} -break`),
  ];
}

function daemonBlock(
  start: string,
  { first, last }: AddedVcl,
  vcl: ReportedVcl | undefined,
  servers: Servers,
): string[] {
  const indented = (lines: string[]): string => lines.map((line) => `\t${line}`).join('\n');
  const text = [indented(first), vcl?.forScript((backend) => servers.get(backend)), indented(last)]
    .filter(Boolean)
    .join('\n\n');
  if (text === '') return [`${start} -vcl+backend {} -start`];
  const option = `${vcl?.syntax === '4.0' ? '-syntax 4.0 ' : ''}${vcl?.declaresBackend ? '-vcl' : '-vcl+backend'}`;
  return [`${start} ${option} ${hasPairedBraces(text) ? `{\n${text}\n}` : quote(text)} -start`];
}
