import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { execa } from 'execa';
import { interleave, type Row } from '../row.js';

export const title = 'One small script, from command to verdict';

const ROUNDS = 11;

const SERVER = `vtest "One request"
server s1 {
	rxreq
	txresp -body hello
} -start`;

const EXCHANGE = `{
	txreq
	rxresp
	expect resp.body == hello
} -run`;

const ONE_HOUR = `vtest "An object lives for its hour"
server s1 -repeat 2 {
	rxreq
	txresp -hdr "Connection: close" -body hello
} -start
varnish v1 -arg "-p default_ttl=3600 -p default_grace=0" -vcl+backend {} -start
client c1 ${EXCHANGE}
delay 3601
client c1 -run
varnish v1 -expect cache_miss == 2
`;

const SCRIPTS = {
  cache: `${SERVER}\nvarnish v1 -vcl+backend {} -start\nclient c1 ${EXCHANGE}\n`,
  peers: `${SERVER}\nclient c1 -connect \${s1_sock} ${EXCHANGE}\n`,
  hour: ONE_HOUR,
};

function timing(program: string, ...words: string[]): () => Promise<number> {
  const env = { NODE_EXTRA_CA_CERTS: undefined };
  return async () => (await execa(program, words, { env })).durationMs;
}

export async function run(): Promise<Row[]> {
  const folder = mkdtempSync(join(tmpdir(), 'vtc-bench-'));
  const [cache, peers, hour] = Object.entries(SCRIPTS).map(([name, text]) => {
    const file = join(folder, `${name}.vtc`);
    writeFileSync(file, text);
    return file;
  });
  const vtc = (...words: string[]): (() => Promise<number>) =>
    timing(process.execPath, 'bin/vtc.cjs', 'run', ...words);
  const [real, simulated, theirs, peersOnly, theirPeersOnly, ours] = await interleave(ROUNDS, [
    vtc(cache),
    vtc('--sim', cache),
    timing('varnishtest', cache),
    vtc(peers),
    timing('varnishtest', peers),
    vtc('--sim', hour),
  ]).finally(() => rmSync(folder, { recursive: true }));
  const row = (work: string, ours: number[], values: number[]): Row => ({
    work,
    unit: 'ms',
    better: 'lower',
    ours,
    peer: { name: 'varnishtest', values },
  });
  return [
    row('a request through a daemon', real, theirs),
    row('the same, with --sim', simulated, theirs),
    row('a client and a server, with no daemon', peersOnly, theirPeersOnly),
    { work: 'waiting out a one-hour TTL, with --sim', unit: 'ms', better: 'lower', ours },
  ];
}
