import type { VerbTable } from '../../engine/index.js';
import { stream } from '../http2/verbs.js';
import { connectionVerbs } from './connection.js';
import { inspectingVerbs } from './inspect.js';
import type { PeerContext } from './peer.js';
import { receivingVerbs } from './receive.js';
import { chunked, chunkedlen, txreq, txresp } from './send.js';
import { rxpri, settings, txpri, upgrade } from './upgrade.js';

export const httpVerbs: VerbTable<PeerContext> = {
  title: 'a client or server',
  verbs: [
    ...[txreq, txresp, chunked, chunkedlen],
    ...receivingVerbs,
    ...inspectingVerbs,
    ...connectionVerbs,
    ...[stream, txpri, rxpri, upgrade, settings],
  ],
};
