import { deepEqual, equal, match } from 'node:assert/strict';
import { gzipSync } from 'node:zlib';
import { describe, it } from 'mocha';
import type { Answer } from '../soak/clients.js';
import { bodyOf } from '../soak/content.js';
import { type Errand, faultOf } from '../soak/traffic.js';
import { trendsOf, type Usage } from '../soak/usage.js';

describe("the soak's judgement", () => {
  const path = '/hit/1';
  const body = bodyOf(path, 2);
  const judge = (answer: Partial<Answer>, errand: Partial<Errand> = {}): string =>
    faultOf(
      { kind: 'hit', path, oldestGeneration: 2, ...errand },
      { status: 200, headers: { url: path, generation: '2' }, body, isComplete: true, ...answer },
    ) ?? 'right';

  it('takes the right body, and no other', () => {
    equal(judge({}), 'right');
    match(judge({ body: bodyOf(path, 1) }), /wrong body/);
    match(judge({ body: body.subarray(0, -1) }), /wrong body/);
    match(judge({}, { oldestGeneration: 3 }), /banned/);
    match(judge({}, { path: '/hit/2' }), /head of/);
  });

  it('takes gzip only if it was asked for', () => {
    const headers = { url: path, generation: '2', 'content-encoding': 'gzip' };
    const answer = { headers, body: gzipSync(body) };
    equal(judge(answer, { headers: { 'accept-encoding': 'gzip' } }), 'right');
    match(judge(answer), /not asked for/);
  });

  it('forgives only the failing backend a 503 or a cut, and nobody wrong bytes', () => {
    const cut = { body: body.subarray(0, 5), isComplete: false };
    match(judge(cut), /cut/);
    match(judge({ status: 503 }), /503/);
    equal(judge(cut, { kind: 'failing' }), 'right');
    equal(judge({ status: 503 }, { kind: 'failing' }), 'right');
    match(judge({ ...cut, body: Buffer.from('wrong') }, { kind: 'failing' }), /wrong start/);
  });

  it('tells a leak from a store that fills and a young generation that grows', () => {
    const growing = (leak: (at: number) => Partial<Usage>): string[] => {
      const samples = Array.from({ length: 40 }, (_, at) => ({
        'resident MiB': 80 + at,
        'live heap MiB': 12,
        'MiB outside the heap': Math.min(4 * at, 40),
        descriptors: 30 + (at % 7),
        ...leak(at),
      }));
      return trendsOf(samples).flatMap(({ measure, isFlat }) => (isFlat ? [] : measure));
    };
    deepEqual(
      growing(() => ({})),
      [],
    );
    deepEqual(
      growing((at) => ({ 'live heap MiB': 12 + at / 8 })),
      ['live heap MiB'],
    );
    deepEqual(
      growing((at) => ({ 'MiB outside the heap': at / 2 })),
      ['MiB outside the heap'],
    );
    deepEqual(
      growing((at) => ({ descriptors: at })),
      ['descriptors'],
    );
  });
});
