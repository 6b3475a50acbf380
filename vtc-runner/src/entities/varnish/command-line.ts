import { join } from 'node:path';
import { parse } from 'shell-quote';
import { asBytes, type Bytes, NO_BYTES, toReadable } from '../../../../daemon/src/index.js';
import { ScriptError, type Script, type Span, type Word } from '../../engine/index.js';
import { defaultJail } from './default-jail.js';
import type { DaemonDriver } from './driver.js';

/** What the options -arg, -jail and -proto have asked for. */
export interface StartUp {
  /** Each -arg as it was written. */
  readonly lines: Word[];
  jail: string[];
  protocol?: Bytes;
}

/** The name of the listen socket where a client's PROXY header gives its `-from` address. */
export const SOURCE_SOCKET = 'from';

/** Whether a daemon is started for an addition. A script that loads files may include any later. */
export function preparesFor(script: Script, addition: string): boolean {
  return script.uses(addition) || script.uses('-vcl-file');
}

/** Scripts written for varnishtest count on each of these. */
const TEST_PARAMETERS = [
  'auto_restart=off',
  'syslog_cli_traffic=off',
  'thread_pool_min=10',
  'debug=+vtc_mode',
  'vsl_mask=+Debug,+H2RxHdr,+H2RxBody',
  'h2_initial_window_size=1m',
  'h2_rx_window_low_water=64k',
];

/** Splits as a shell would, with its quotes and variables. No shell is run. */
export function splitArguments(script: Script, text: Bytes, at?: Span): string[] {
  // The library starts a comment also within a word, which no shell does.
  const hidden = toReadable(text).replace(/(?<=\S)#/g, '\0');
  const restore = (word: string): string[] => [word.replaceAll('\0', '#')];
  return parse(hidden, script.environment).flatMap((entry) => {
    if (typeof entry === 'string') return restore(entry);
    if ('comment' in entry) return [];
    if (entry.op === 'glob') return restore(entry.pattern);
    throw new ScriptError(`A daemon's arguments cannot use the shell's "${entry.op}"`, {
      at,
      hint: 'Quote it, if it is part of an argument.',
    });
  });
}

export interface Placement {
  readonly name: Bytes;
  readonly workDirectory: string;
  /** Where the daemon is to call back, as "ADDRESS PORT". */
  readonly cliAddress: string;
}

export function commandLine(
  script: Script,
  driver: DaemonDriver,
  startUp: StartUp,
  { name, workDirectory, cliAddress }: Placement,
): string[] {
  const fromMacro = (macro: string): string[] =>
    splitArguments(script, script.macros.get(macro) ?? NO_BYTES);
  const parameters = [
    ...script.settings.daemonParameters,
    ...TEST_PARAMETERS.filter((setting) => driver.hasParameter(setting.split('=')[0])),
  ];
  const listen = [script.macros.expandText('${listen_addr}'), startUp.protocol];
  const prepended = fromMacro('varnishd_args_prepend');
  const words = splitArguments(
    script,
    asBytes(startUp.lines.map(({ text }) => text).join(' ')),
    startUp.lines.at(-1)?.span,
  );
  const listensItself = startUp.lines.some(({ text }) => text.startsWith('-a'));
  return [
    ...prepended,
    ...startUp.jail,
    ...defaultJail(script, [...prepended, ...startUp.jail, ...words]),
    ...['-d', '-n', workDirectory, '-i', toReadable(name), '-l', '2m'],
    ...parameters.flatMap((setting) => ['-p', setting]),
    ...(listensItself
      ? []
      : [
          '-a',
          listen
            .filter((part) => part !== undefined)
            .map(toReadable)
            .join(','),
        ]),
    ...['-M', cliAddress, '-P', join(workDirectory, 'varnishd.pid')],
    ...words,
    ...(preparesFor(script, '-from') ? ['-a', `${SOURCE_SOCKET}=127.0.0.1:0,PROXY`] : []),
    // A request's records must be there when its response is.
    ...(preparesFor(script, 'resp.handling') ? ['-p', 'debug=+syncvsl'] : []),
    ...fromMacro('varnishd_args_append'),
  ];
}
