import { ok } from 'node:assert';
import {
  decodeProxyHeader,
  type ProxyDecoding,
} from '../../daemon/src/protocols/proxy-protocol/decode.js';
import { V2_FIXED_BYTES, V2_SIGNATURE } from '../../daemon/src/protocols/proxy-protocol/format.js';
import { encodeNumber } from '../../vtc-runner/src/wire/parser.js';
import { encodeProxy1, encodeProxy2 } from '../../vtc-runner/src/wire/proxy.js';
import type { Target } from '../engine/target.js';
import { expectSame, lend, wholeAndSplit } from './support.js';

const V4 = { family: 'ipv4', ip: '127.0.0.1', port: 1234 } as const;
const V6 = { family: 'ipv6', ip: '2001:db8::1:2', port: 80 } as const;
const TLVS = ['0x01=h2', '0x02=a.example', '0x20=0x0100000000210003616263', '0x04=0x0000'];
const LONGEST_HEADER_BYTES = V2_FIXED_BYTES + 1024;

function read(pieces: readonly string[], isStrict: boolean): ProxyDecoding {
  let decoding: ProxyDecoding = { kind: 'incomplete' };
  let arrived = '';
  for (const piece of pieces) {
    arrived += piece;
    lend(arrived, (bytes) => (decoding = decodeProxyHeader(bytes, isStrict)));
    if (decoding.kind !== 'incomplete') break;
    ok(arrived.length < LONGEST_HEADER_BYTES, 'It waits for more than any header holds');
  }
  return decoding;
}

export function createTarget(): Target {
  return {
    seeds: [
      ...[V4, V6].flatMap((side) => [
        `${encodeProxy1(side, side)}GET /`,
        encodeProxy2(side, side, []),
        encodeProxy2(side, side, TLVS),
      ]),
      encodeProxy2(V4, V4, ['0x03=0x00000000']),
      'PROXY UNKNOWN\r\n',
      `${V2_SIGNATURE}\x20\0\0\0`,
    ],
    words: ['::', ':', '.', '::ffff:1.2.3.4', '%lo', 'TCP6', '\x20\0\x05', '\x03\0\x04', '\x31'],
    reshape(input, _random, mutate) {
      if (!input.startsWith(V2_SIGNATURE)) return mutate(input);
      const body = mutate(input.slice(V2_FIXED_BYTES)).slice(0, 0xffff);
      return input.slice(0, V2_FIXED_BYTES - 2) + encodeNumber(body.length, 2) + body;
    },
    run(input, random) {
      const isStrict = random.below(2) > 0;
      const header = wholeAndSplit(input, random, (pieces) => read(pieces, isStrict));
      if (header.kind !== 'header') return false;
      const alone = read([input.slice(0, header.lengthBytes)], isStrict);
      expectSame(header, alone, 'What follows a header changes it');
      if (!header.addresses) return true;
      const { client, server } = header.addresses;
      if (client.family !== server.family) return true;
      const again = read([encodeProxy1(client, server)], true);
      expectSame(header.addresses, 'addresses' in again && again.addresses, 'Addresses change');
      return true;
    },
  };
}
