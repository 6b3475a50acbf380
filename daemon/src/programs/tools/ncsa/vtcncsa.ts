import { existsSync, readFileSync } from 'node:fs';
import { toBytes } from '../../../base/bytes.js';
import { TelemetryError } from '../../../facts/telemetry/telemetry-error.js';
import { explained } from '../common/files.js';
import { LogInput } from '../common/log-input.js';
import { groupingOption, logOptions } from '../common/log-options.js';
import { serve, SERVICE_OPTIONS, type ServiceSettings } from '../common/service.js';
import type { Tool } from '../common/tool.js';
import { Exchange } from './exchange.js';
import { compileFormat, DEFAULT_FORMAT } from './format.js';

interface Settings extends ServiceSettings {
  /** As Latin-1. */
  format?: string;
  isJson: boolean;
}

function setFormat(settings: Settings, format: string): void {
  if (settings.format !== undefined) throw new TelemetryError('Format already set');
  settings.format = format;
}

function readFormat(path: string): string {
  const text = explained(
    () => readFileSync(path, 'latin1'),
    (cause) =>
      existsSync(path)
        ? `Can't read format from file (${cause})`
        : `Can't open format file (${cause})`,
  );
  if (text === '') throw new TelemetryError('Empty format file');
  return text.split(/\r?\n/, 1)[0];
}

export const vtcncsa: Tool<Settings> = {
  name: 'vtcncsa',
  summary: 'Writes an access log, with a line for each client request or, with -b, each fetch.',
  options: {
    ...logOptions('bcCdEkLnqQrRtT'),
    ...SERVICE_OPTIONS,
    g: groupingOption(['vxid', 'request']),
    F: {
      value: 'format',
      help: 'The format of a line. The default is the combined log format.',
      apply: (settings, format) => setFormat(settings, toBytes(format)),
    },
    f: {
      value: 'formatfile',
      help: 'Takes the format from the first line of a file.',
      apply: (settings, path) => setFormat(settings, readFormat(path)),
    },
    j: {
      help: 'Escapes values for JSON. A missing text is empty, and a missing number is 0.',
      apply: (settings) => (settings.isJson = true),
    },
  },
  defaults: (host) => ({ input: new LogInput(host), isJson: false }),
  run: (settings, host) => {
    const { input } = settings;
    if (!input.filter.wantsBackend) input.filter.wantsClient = true;
    const format = compileFormat(settings.format ?? DEFAULT_FORMAT, settings.isJson);
    return serve(host, settings, { complaint: "Can't open output file" }, (group) => {
      const exchanges = group.filter((each) => input.shows(each)).map((each) => new Exchange(each));
      return exchanges
        .map((exchange) => (exchange.wasRestarted ? '' : `${format(exchange)}\n`))
        .join('');
    });
  },
};
