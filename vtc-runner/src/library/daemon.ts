import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import {
  asBytes,
  type CliResponse,
  CliStatus,
  quoteWord,
  ResponseDecoder,
  toBytes,
  toText,
} from '../../../daemon/src/index.js';
import { packagePath } from '../base/package.js';
import type { Daemon, DaemonOptions } from './api.js';

const LAST_MESSAGES_BYTES = 8192;

/** A `vtcd -d`, whose CLI is its standard input and output. */
class DebugModeDaemon implements Daemon {
  url = '';
  private readonly child;
  private readonly ended: Promise<unknown>;
  private readonly waiting: ((response: CliResponse) => void)[] = [];
  private messages = '';

  constructor(
    readonly workFolder: string,
    flags: readonly string[],
  ) {
    const common = ['-d', '-n', workFolder, '-a', '127.0.0.1:0', '-l', '2m', '-p', 'cli_limit=16m'];
    this.child = spawn(process.execPath, [packagePath('bin/vtcd.cjs'), ...common, ...flags]);
    this.ended = once(this.child, 'close');
    const decoder = new ResponseDecoder();
    this.child.stdout.on('data', (bytes: Buffer) => {
      for (const response of decoder.push(bytes)) this.waiting.shift()?.(response);
    });
    this.child.stderr.on('data', (bytes: Buffer) => {
      this.messages = (this.messages + bytes.toString()).slice(-LAST_MESSAGES_BYTES);
    });
    // A write to a daemon that has ended is reported by the missing response.
    this.child.stdin.on('error', () => {});
  }

  async start(vcl: string): Promise<void> {
    await this.nextResponse();
    await this.command('vcl.inline', 'boot', vcl);
    await this.command('vcl.use', 'boot');
    await this.command('start');
    const [, ip, port] = (await this.command('debug.listen_address')).split(/\s/);
    this.url = `http://${ip}:${port}`;
  }

  async command(...words: string[]): Promise<string> {
    if (words.length === 0) throw new Error('A command needs at least its name');
    this.child.stdin.write(`${words.map(toBytes).map(quoteWord).join(' ')}\n`, 'latin1');
    const response = await this.nextResponse();
    const [status, text] = [response.status, toText(asBytes(response.text))];
    if (status === CliStatus.ok || status === CliStatus.truncated) return text;
    throw new Error(`${words[0]} failed with status ${status}: ${text}`);
  }

  async counters(): Promise<Record<string, number>> {
    const lines = (await this.command('stats')).matchAll(/^ *(\d+) +(.*)$/gm);
    return Object.fromEntries([...lines].map(([, value, name]) => [name, Number(value)]));
  }

  async stop(): Promise<void> {
    this.child.stdin.end();
    await this.ended;
    await rm(this.workFolder, { recursive: true, force: true });
  }

  private nextResponse(): Promise<CliResponse> {
    return new Promise((resolve, reject) => {
      this.waiting.push(resolve);
      this.ended.then(() => reject(new Error(`vtcd has ended:\n${this.messages}`)), reject);
    });
  }
}

export async function startDaemon({
  vcl,
  parameters = {},
  flags = [],
}: DaemonOptions): Promise<Daemon> {
  const settings = Object.entries(parameters).flatMap(([name, value]) => [
    '-p',
    `${name}=${value}`,
  ]);
  const daemon = new DebugModeDaemon(await mkdtemp(join(tmpdir(), 'vtcd-')), [
    ...settings,
    ...flags,
  ]);
  try {
    await daemon.start(vcl);
    return daemon;
  } catch (error) {
    await daemon.stop();
    throw error;
  }
}
