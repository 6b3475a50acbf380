import { type InternetAddress, SystemError } from '../../../base/host/index.js';
import { Tag } from '../../../facts/telemetry/writer.js';
import type { Message } from '../../../protocols/http/message.js';
import type { Director } from '../../../services/backend/index.js';
import {
  perTask,
  type SubroutineValue,
  Suspension,
  type VclContext,
  type VmodFunction,
} from '../../../transaction/modules/vmod.js';
import { rollBackFromVcl } from '../../../transaction/request/response-start.js';
import { ban } from '../../operations/operations.js';
import { fetchOf, requestOf } from '../../variables/definition.js';

const lastBan = perTask((): { error?: string } => ({}));

function rollBack(context: VclContext, { kind }: Message): void {
  if (kind === 'req' || kind === 'resp') rollBackFromVcl(requestOf(context));
  else fetchOf(context).rollBack();
}

function setTypeOfService(context: VclContext, value: number): void {
  const { connection, isClosed } = requestOf(context).session;
  if (isClosed || connection.local.family === 'unix') return;
  try {
    connection.setOption('typeOfService', value);
  } catch (error) {
    // It is only a wish, and the client may have gone.
    if (!(error instanceof SystemError)) throw error;
  }
}

export const CONTROL_FUNCTIONS: readonly VmodFunction[] = [
  {
    signature: 'BOOL healthy(BACKEND be)',
    help: 'Whether a backend or director is healthy.',
    call: (context, director: Director | undefined) => director?.isHealthy(context) ?? false,
  },
  {
    signature: 'INT port(IP ip)',
    help: 'The port of an address. 0 for a Unix socket.',
    call: (_, address: InternetAddress | undefined) => address?.port ?? 0,
  },
  {
    signature: 'STRING socketstatus(SOCKET socket)',
    help: 'The state of a listen socket, such as `socket.a0`: `open`, `grace`, `closed` or `cooling`.',
    call: ({ services }, { name }: { name: string }) => services.sockets.stateOf(name),
  },
  {
    signature: 'VOID log(STRANDS s)',
    help: 'Logs a `VCL_Log` record.',
    call: (context, text: string) => context.log.text(Tag.VCL_Log, text),
  },
  {
    signature: 'VOID timestamp(STRING s)',
    help: 'Logs a `Timestamp` record with that label.',
    call(context, label: string | undefined) {
      if (label) (context.request ?? context.fetch)?.timestamp(label);
    },
  },
  {
    signature: 'BOOL syntax(REAL)',
    help: 'Whether the VCL is of that version or a later one.',
    call: ({ vcl }, version: number) => Math.round(version * 10) <= vcl.syntax,
  },
  {
    signature: 'BOOL cache_req_body(BYTES size)',
    help: 'Reads and keeps the request body, so that it can be sent again. A larger one gets a 400.',
    onlyIn: ['recv'],
    suspends: true,
    call(context, limitBytes: number) {
      const { body } = requestOf(context);
      return body ? new Suspension((resume) => body.cache(Math.max(limitBytes, 0), resume)) : true;
    },
  },
  {
    signature: 'VOID late_100_continue(BOOL late)',
    help: 'Holds `100 Continue` back until the body is needed.',
    onlyIn: ['recv'],
    call: (context, isLate: boolean) => (requestOf(context).settings.continuesLate = isLate),
  },
  {
    signature: 'VOID set_ip_tos(INT tos)',
    help: "Sets the IP type of service of the client's connection.",
    onlyIn: ['client'],
    call: setTypeOfService,
  },
  {
    signature: 'VOID rollback(HTTP h)',
    help: 'Undoes all changes to `req` and the headers of `resp`, or to `bereq`, and frees their workspace.',
    onlyIn: ['backend', 'recv', 'pass', 'hash', 'purge', 'miss', 'hit', 'deliver', 'synth'],
    call: rollBack,
  },
  {
    signature: 'BOOL ban(STRING)',
    help: 'Adds a ban, and tells whether its expression was valid.',
    call: (context, expression: string | undefined) =>
      (lastBan(context).error = ban(context, expression)) === undefined,
  },
  {
    signature: 'STRING ban_error()',
    help: "What was wrong with the task's last `std.ban`, or an empty string.",
    call: (context) => lastBan(context).error ?? '',
  },
  {
    signature: 'DURATION timed_call(SUB)',
    help: 'Calls a subroutine, and gives the time that it took.',
    suspends: true,
    call(context, subroutine: SubroutineValue) {
      const { clock } = context.services.host;
      const startedAt = clock.monotonic();
      return subroutine.call(context, () => clock.monotonic() - startedAt);
    },
  },
];
