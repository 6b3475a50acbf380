import { findTag } from '../../../facts/telemetry/reading/tag-names.js';
import { LARGEST_INT } from '../../../facts/tables/vcl-types.js';
import type { VclContext, VmodFunction } from '../../../transaction/modules/vmod.js';

type Side = 'c' | 'b' | '-';

/** A line of `vtclog -g raw`, which in a script's trace follows `vsl|`. */
const LOG_LINE = /^(?:.*?vsl\|)?\s*(\d+)\s+(\w+)\s+([cb-])(?:\s+(.*))?$/;

export const LOG_FUNCTIONS: readonly VmodFunction[] = [
  {
    signature: 'VOID vsl(INT vxid, STRING tag, ENUM {c, b} side, STRANDS s)',
    help: 'Logs any record under any transaction.',
    call(context: VclContext, id: number, name: string = '', side: Side, text: string) {
      const tag = findTag(name);
      if (typeof tag === 'string') context.fail(`No such tag: ${name}`);
      if (id < 0 || id > LARGEST_INT) context.fail('id out of bounds');
      context.services.log.record(id, side, tag, text);
    },
  },
  {
    signature: 'VOID vsl_replay(STRANDS s)',
    help: 'Logs the records of a raw log dump again. Other lines are ignored.',
    call(context, dump: string) {
      for (const line of dump.split(/[\r\n]+/)) {
        const [, id, name = '', side, text = ''] = LOG_LINE.exec(line) ?? [];
        const tag = findTag(name);
        if (typeof tag !== 'string')
          context.services.log.record(Number(id), side as Side, tag, text);
      }
    },
  },
];
