import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { join } from 'node:path';
import { ResponseDecoder } from '../../daemon/src/facts/cli/framing.js';
import { interleave, type Row } from '../row.js';
import { type Server, startVarnish, startVtcd } from '../support/servers.js';

export const title = 'Loading VCL';

const ROUNDS = 3;
const LINES_PER_SITE = 10;
const SITES_PER_GROUP = 50;

/** Rules for many sites, and an ACL. `salt` keeps any cache of compiled code out of the measurement. */
function vclOf(lines: number, aclEntries: number, salt: number): string {
  const sites = Array.from(
    { length: lines / LINES_PER_SITE },
    (_, site) => `  if (req.http.host == "site${site}.example") {
    set req.http.X-Site = "${salt}-${site}-" + req.method;
    if (req.url ~ "^/old${site}/(.*)$") {
      set req.url = regsub(req.url, "^/old${site}/", "/new/");
    } else if (req.method == "PURGE" && client.ip !~ allowed) {
      return (synth(403, "Not for " + client.ip));
    }
    unset req.http.Cookie;
    set req.grace = ${site}s;
  }\n`,
  );
  let text = 'vcl 4.1;\nbackend default none;\nacl allowed {\n';
  for (let entry = 0; entry < aclEntries; entry++) {
    text += `  "${10 + (entry >> 15)}.${(entry >> 7) & 255}.${(entry & 127) * 2}.0"/24;\n`;
  }
  text += '}\n';
  for (let first = 0; first < sites.length; first += SITES_PER_GROUP) {
    const body = sites.slice(first, first + SITES_PER_GROUP).join('');
    text += `sub sites${first} {\n${body}}\nsub vcl_recv { call sites${first}; }\n`;
  }
  return text;
}

/** A daemon that has called us with `-M`, so that no start of a CLI program is timed. */
class Loader {
  private readonly decoder = new ResponseDecoder();
  private loads = 0;

  private constructor(
    private readonly daemon: Server,
    private readonly cli: Socket,
  ) {}

  static async start(startDaemon: typeof startVtcd): Promise<Loader> {
    const master = createServer().listen(0, '127.0.0.1');
    await once(master, 'listening');
    const called = once(master, 'connection');
    const address = `127.0.0.1:${(master.address() as AddressInfo).port}`;
    const daemon = await startDaemon({
      vcl: 'vcl 4.1; backend default none;',
      flags: ['-S', 'none', '-M', address, '-p', 'cli_timeout=300'],
    });
    const loader = new Loader(daemon, (await called)[0] as Socket);
    master.close();
    await loader.answer();
    return loader;
  }

  async secondsToLoad(lines: number, aclEntries: number): Promise<number> {
    const name = `large${++this.loads}`;
    const file = join(this.daemon.folder, `${name}.vcl`);
    writeFileSync(file, vclOf(lines, aclEntries, this.loads));
    const startedAt = performance.now();
    this.cli.write(`vcl.load ${name} ${file}\n`);
    await this.answer();
    const seconds = (performance.now() - startedAt) / 1000;
    this.cli.write(`vcl.discard ${name}\n`);
    await this.answer();
    return seconds;
  }

  stop(): Promise<void> {
    this.cli.destroy();
    return this.daemon.stop();
  }

  private async answer(): Promise<void> {
    for (;;) {
      const [response] = this.decoder.push((await once(this.cli, 'data'))[0] as Buffer);
      if (response?.status === 200) return;
      if (response) throw new Error(`CLI status ${response.status}: ${response.text}`);
    }
  }
}

export async function run(): Promise<Row[]> {
  const loaders: Loader[] = [];
  try {
    loaders.push(await Loader.start(startVtcd));
    loaders.push(await Loader.start(startVarnish));
    const [ours, theirs, tenfold] = await interleave(ROUNDS, [
      ...loaders.map((loader) => () => loader.secondsToLoad(5000, 10_000)),
      () => loaders[0].secondsToLoad(50_000, 100_000),
    ]);
    const measure = { unit: 's', better: 'lower' } as const;
    return [
      {
        work: '5,000 lines and an ACL of 10,000',
        ...measure,
        ours,
        peer: { name: 'Varnish', values: theirs },
      },
      { work: '50,000 lines and an ACL of 100,000', ...measure, ours: tenfold },
    ];
  } finally {
    await Promise.all(loaders.map((loader) => loader.stop()));
  }
}
