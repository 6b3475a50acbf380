import { InvalidArgumentError, Option, type Command } from 'commander';
import { MAXIMUM_EXCHANGES } from '../reproduce/import/limits.js';
import type { Recording } from '../reproduce/record/traffic.js';
import { packagePath } from '../base/package.js';
import { UsageError } from '../base/usage-error.js';
import { importOptions, withScriptFlags, type ScriptFlags } from './import.js';
import { finishRecording } from './finish-recording.js';
import { Interruption } from './interruption.js';
import { wholeNumber } from './values.js';

interface RecordFlags extends ScriptFlags {
  readonly cache?: URL;
  readonly listen?: URL;
  readonly origin?: URL;
  readonly originListen?: URL;
  readonly log?: string | true;
  readonly varnishlog?: string;
  readonly count?: number;
}

const ANY_LOCAL_PORT = '127.0.0.1:0';

export function defineRecord(command: Command): void {
  command
    .option(
      '--cache <address>',
      'Stand in front of this cache, given as HOST:PORT or as a URL',
      toAddress,
    )
    .option(
      '--listen <address>',
      'Where clients connect; by default a free port on loopback',
      toAddress,
    )
    .option('--origin <address>', 'Also stand between the cache and this origin', toAddress)
    .option('--origin-listen <address>', "Where the cache's backend points", toAddress)
    .addOption(
      new Option(
        '--log [folder]',
        'Read the log of the daemon that runs with this -n, and stand nowhere',
      ).conflicts(['cache', 'listen', 'origin', 'originListen']),
    )
    .option('--varnishlog <path>', 'With --log: the varnishlog of a real Varnish')
    .option('--count <count>', 'Stop after this many requests', wholeNumber(1, MAXIMUM_EXCHANGES));
  withScriptFlags(command).action(async (flags: RecordFlags) => {
    const options = await importOptions(flags);
    const interruption = new Interruption();
    const recording = await start(flags);
    let stop = (): void => {};
    const isStopped = new Promise<void>((resolve) => (stop = resolve));
    await interruption.during(Promise.race([recording.isFull, isStopped]), stop);
    await finishRecording(recording, flags, options, interruption);
  });
}

async function start(flags: RecordFlags): Promise<Recording> {
  const { recordLog } = await import('../reproduce/record/log.js');
  const { recordTraffic } = await import('../reproduce/record/traffic.js');
  const { cache, origin, log, varnishlog, count = MAXIMUM_EXCHANGES } = flags;
  const say = (line: string): void => void process.stderr.write(`${line}\n`);
  if (log !== undefined) {
    const reader = varnishlog ? [varnishlog] : [process.execPath, packagePath('bin/vtclog.cjs')];
    return recordLog(log === true ? reader : [...reader, '-n', log], count, say);
  }
  if (!cache) throw new UsageError('Say what to record, with --cache ADDRESS or --log [folder].');
  if (flags.originListen && !origin) throw new UsageError('--origin-listen needs --origin.');
  if (varnishlog) throw new UsageError('--varnishlog needs --log.');
  const { listen = toAddress(ANY_LOCAL_PORT), originListen = toAddress(ANY_LOCAL_PORT) } = flags;
  return recordTraffic(
    { listen, target: cache },
    origin && { listen: originListen, target: origin },
    count,
    say,
  );
}

/** Without a host, it is on loopback. */
function toAddress(text: string): URL {
  const withHost = text.replace(/^:?(?=\d+$)/, '127.0.0.1:');
  const url = /^https?:\/\//.test(withHost) ? withHost : `http://${withHost}`;
  if (URL.canParse(url) && new URL(url).pathname === '/') return new URL(url);
  throw new InvalidArgumentError(
    'It must be PORT, HOST:PORT, or an http or https URL without a path.',
  );
}
