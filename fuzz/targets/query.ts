import { ok } from 'node:assert';
import { createParameters } from '../../daemon/src/facts/tables/parameters.js';
import {
  compileQuery,
  QueryError,
  Side,
  Tag,
  type TransactionGroup,
} from '../../daemon/src/facts/telemetry/index.js';
import { compileRegex, RegexLimitError } from '../../daemon/src/base/regex/regex.js';
import type { Target } from '../engine/target.js';
import { fromCases, orRefusal } from './support.js';
import { sealedWorld } from './sealed-world.js';

const RECORDS = [
  [Tag.ReqURL, `/a.b${'a'.repeat(60)}!`],
  [Tag.RespStatus, '200'],
  [Tag.ReqHeader, 'User-Agent: curl 8'],
  [Tag.Timestamp, 'Resp: 1700000000.5 1.75 0.25'],
] as const;

const GROUP: TransactionGroup = [1, 2].map((level) => ({
  id: level,
  type: 'req',
  reason: 'rxreq',
  level,
  records: RECORDS.map(([tag, text]) => ({ id: level, side: Side.Client, tag, text })),
}));

/** Log queries with their regular expressions, compiled and then tried on a request. */
export function createTarget(): Target {
  const environment = { host: sealedWorld().host, parameters: createParameters() };
  return {
    seeds: [
      '*Status >= 500 or Resp*,ReqURL == 0xc8 and not (vxid < 7 or Hit)',
      "{2+}Timestamp:Resp[2] > 1.5e0 # slow\n{1}ReqHeader:user-agent[1] ne 'curl'",
      'ReqURL ~ "^/(a|b)+\\\\.[b-d]{1,3}(?:a*)?$" and \\\n ReqHeader !~ "(?i)\\\\bcurl\\\\s\\\\d"',
      '{1-}ReqURL eq "/a"',
      ...fromCases(/ -q [{"'](.*?)[}"'](?: |$)/gm),
    ],
    words: [
      ...[
        ' and ',
        ' or ',
        'not ',
        'vxid',
        ' <= ',
        ' != ',
        ' ~ ',
        '*',
        '[',
        ']',
        ':',
        ',',
        '-',
        '#',
      ],
      ...['(a+)+', '(?=', '(?<!', '(?<n>a)', '\\\\1', '[[:alpha:]]', '[^', '{2,}', '*+', '.*', '|'],
    ],
    run(input, random) {
      const query = orRefusal(QueryError, () =>
        compileQuery(input, {
          ignoresCase: random.below(2) > 0,
          compilePattern: (pattern) => compileRegex(pattern, environment),
        }),
      );
      if (query instanceof QueryError) {
        ok(query.offset >= 0 && query.offset <= input.length, 'A fault lies outside the query');
        return false;
      }
      orRefusal(RegexLimitError, () => query?.(GROUP));
      return true;
    },
  };
}
