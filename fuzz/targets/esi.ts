import { ok } from 'node:assert';
import { EsiParser, type Mark } from '../../daemon/src/services/filters/esi/parser.js';
import { createParameters, type Parameters } from '../../daemon/src/facts/tables/parameters.js';
import type { Target } from '../engine/target.js';
import { ESI_PAGE } from './http1-messages.js';
import { expectSame, fromCases, wholeAndSplit } from './support.js';

const FEATURES = [
  'esi_ignore_https',
  'esi_disable_xml_check',
  'esi_ignore_other_elements',
  'esi_remove_bom',
] as const;

function read(pieces: readonly string[], features: Parameters['feature']) {
  const runs: [Mark, string][] = [];
  const events: unknown[] = [];
  let keptBytes = 0;
  const parser = new EsiParser(
    {
      mark(mark, text) {
        const last = runs.at(-1);
        if (last?.[0] === mark) last[1] += text;
        else if (text !== '') runs.push([mark, text]);
        if (mark === 'keep') keptBytes += text.length;
      },
      include({ url, host }, continuesOnError) {
        ok(!/[\0\r\n]/.test(url + host), 'An include with a line end was accepted');
        ok(!/[ \t]/.test(url), 'An include with a blank in its URL was accepted');
        events.push([keptBytes, url, host, continuesOnError]);
      },
      problem: (severity, message) => events.push([severity, message]),
      refused: (message) => events.push(message),
    },
    '/folder/page?a/b',
    features,
  );
  for (const piece of pieces) parser.push(piece);
  parser.finish();
  return { runs, events, hasFoundEsi: parser.hasFoundEsi };
}

export function createTarget(): Target {
  const defaults = createParameters().feature;
  return {
    seeds: [
      ESI_PAGE,
      '\xef\xbb\xbf <![CDATA[<esi:x>]]><!-- <esi:y> --><esi:comment text="a"/><!---->',
      `<esi:include src='https://a/b?c&amp;d&lt;' onerror="continue" alt="e"/><esi:include src="f">`,
      ...fromCases(/body \{([^{}]*esi[^{}]*)\}/g),
    ],
    words: [
      ...['<', '>', '/>', '<esi:', '</esi:', '<!--esi', '<!--', '-->', '--', '<![CDATA[', ']]>'],
      ...[
        '<esi:remove>',
        '</esi:remove>',
        ' src=',
        'http://',
        '&quot;',
        '&',
        '\xeb\xbb\xbf',
        '../',
      ],
    ],
    run(input, random) {
      const features = { ...defaults };
      for (const name of FEATURES) features[name] = random.below(2) > 0;
      const { runs, hasFoundEsi } = wholeAndSplit(input, random, (all) => read(all, features));
      expectSame(input, runs.map(([, text]) => text).join(''), 'Not every byte is marked once');
      return hasFoundEsi;
    },
  };
}
