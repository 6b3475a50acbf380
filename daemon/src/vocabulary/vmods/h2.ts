import type { VclContext, Vmod, VmodFunction } from '../../transaction/modules/vmod.js';
import type { RapidResetControl, RapidResetLimits } from '../../transaction/session-protocol.js';

const NOT_HTTP2 = -1;

function guardOf({ request }: VclContext): RapidResetControl | undefined {
  return request?.session.protocol?.rapidReset;
}

function override(
  signature: string,
  parameter: string,
  name: keyof RapidResetLimits,
): VmodFunction {
  return {
    signature,
    help: `This connection's \`${parameter}\`, or -1 outside HTTP/2. An argument replaces it.`,
    onlyIn: ['client'],
    call(context, value: number | undefined) {
      const guard = guardOf(context);
      const before = guard?.limits[name] ?? NOT_HTTP2;
      if (value !== undefined) guard?.adjust(name, value, context.now);
      return before;
    },
  };
}

export const h2Module: Vmod = {
  name: 'h2',
  functions: [
    {
      signature: 'BOOL is()',
      help: 'Whether the request came over HTTP/2.',
      onlyIn: ['client'],
      call: ({ request }) => request?.transport.name === 'HTTP/2',
    },
    override('DURATION rapid_reset([DURATION threshold])', 'h2_rapid_reset', 'seconds'),
    override('INT rapid_reset_limit([INT number])', 'h2_rapid_reset_limit', 'limit'),
    override(
      'DURATION rapid_reset_period([DURATION duration])',
      'h2_rapid_reset_period',
      'periodSeconds',
    ),
    {
      signature: 'REAL rapid_reset_budget()',
      help: 'How many more rapid resets this connection may make, or -1 outside HTTP/2.',
      onlyIn: ['client'],
      call: (context) => guardOf(context)?.budget ?? NOT_HTTP2,
    },
  ],
};
