import { match } from 'node:assert';
import type { Target } from '../engine/target.js';
import { daemonRunner } from './daemon.js';
import { HTTP1_WORDS, rawMessages, REQUESTS, RESPONSES } from './http1-messages.js';

/** Stands between what the client sends and what the origin answers. */
const ORIGIN = '\n--origin\n';

/** A whole daemon between a client and an origin, either of which may be wrong. */
export function createTarget(): Target {
  const exchange = daemonRunner();
  return {
    seeds: [
      ...REQUESTS.flatMap((request) => RESPONSES.map((response) => request + ORIGIN + response)),
      ...rawMessages().map((text) =>
        text.startsWith('HTTP') ? REQUESTS[0] + ORIGIN + text : text + ORIGIN + RESPONSES[0],
      ),
    ],
    words: [...HTTP1_WORDS, '/esi', '/gzip', '/gunzip', '/keep', '/retry', '/restart', '/pipe'],
    async run(input, random) {
      const [request, response = RESPONSES[0]] = input.split(ORIGIN);
      const received = await exchange({ request, response }, random);
      const isOurs =
        received !== '' && !/pipe|CONNECT|PRI /.test(request) && /^(GET|POST) /.test(request);
      if (isOurs)
        match(received, /^HTTP\/1\.1 \d{3} [^\0\r\n]*\r\n([^\0\r\n]+\r\n)*(\r\n|[^\n]*$)/);
      return /^HTTP\/1\.1 [123]/.test(received);
    },
  };
}
