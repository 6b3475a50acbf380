import { Tag } from '../../facts/telemetry/writer.js';
import { ConnectionError } from '../../protocols/http2/errors.js';
import {
  applySettings,
  DEFAULT_SETTINGS,
  type Settings,
  settingsOfUpgrade,
} from '../../protocols/http2/settings.js';
import type { LoadedVcls } from '../../transaction/loaded-vcl.js';
import type { Request } from '../../transaction/request/request.js';
import type { Session } from '../../transaction/session.js';
import { Http2Connection } from './connection.js';
import { logSettings } from './frame-log.js';

const SWITCHING_PROTOCOLS =
  'HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: h2c\r\n\r\n';

/** For a client with prior knowledge. `pending` starts with its preface. */
export function serveHttp2(session: Session, vcls: LoadedVcls, pending: Buffer): void {
  new Http2Connection(session, vcls, DEFAULT_SETTINGS).start(pending);
}

/** For `Upgrade: h2c`. The request, which has not started, becomes stream 1. */
export function upgradeToHttp2(session: Session, request: Request, pending: Buffer): void {
  const { req } = request;
  const header = req.get('http2-settings');
  request.log.text(Tag.Debug, 'H2 Optimistic Upgrade');
  if (header !== undefined) request.log.text(Tag.Debug, `H2CS ${header}`);
  let settings: Settings;
  try {
    const payload = settingsOfUpgrade(header);
    logSettings(session.log, payload);
    settings = applySettings(DEFAULT_SETTINGS, payload);
  } catch (error) {
    if (!(error instanceof ConnectionError)) throw error;
    session.log.text(Tag.SessError, `H2: Bad HTTP-Settings (${error.message})`);
    return request.refuse(undefined, 'RX_JUNK');
  }
  req.remove('upgrade');
  req.remove('http2-settings');
  req.setProtocol('HTTP/2.0');
  request.amendOriginal();
  session.connection.write(SWITCHING_PROTOCOLS);
  new Http2Connection(session, request.vcls, settings, request).start(pending);
}
