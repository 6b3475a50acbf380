/** The variables that several messages have in common. */
import type { Message } from '../../protocols/http/message.js';
import type { VclContext } from '../../transaction/vcl-context.js';
import type { Scope } from '../../facts/tables/vcl-subroutines.js';
import { headers, stored, type Variable, variable } from './definition.js';

type MessageOf = (context: VclContext) => Message;

/** A part of the start line can be neither empty nor more than one line. */
function startLinePart(context: VclContext, name: string, value: string | undefined): string {
  if (!value) context.fail(`Setting ${name} to empty string`);
  if (context.services.parameters.feature.validate_headers && /[\r\n]/.test(value)) {
    context.fail(`Setting ${name} to more than one line`);
  }
  return stored(context, name, value);
}

function protocol(name: string, scopes: readonly Scope[], messageOf: MessageOf): Variable {
  return variable(`${name}.proto`, 'STRING', {
    scopes,
    writableOnlyIn40: true,
    help: 'The HTTP version, such as `HTTP/1.1`.',
    read: (context) => messageOf(context).protocol,
    write: (context, value) =>
      messageOf(context).setProtocol(startLinePart(context, `${name}.proto`, value)),
  });
}

export function requestParts(
  name: string,
  scopes: readonly Scope[],
  messageOf: MessageOf,
): Variable[] {
  const [method, url] = [`${name}.method`, `${name}.url`];
  return [
    variable(method, 'STRING', {
      scopes,
      help: 'The method, such as `GET`.',
      read: (context) => messageOf(context).method,
      write: (context, value) =>
        messageOf(context).setMethod(startLinePart(context, method, value)),
    }),
    variable(url, 'STRING', {
      scopes,
      help: 'The path and the query.',
      read: (context) => messageOf(context).url,
      write: (context, value) => messageOf(context).setUrl(startLinePart(context, url, value)),
    }),
    protocol(name, scopes, messageOf),
    headers(name, { scopes, help: 'The headers.', read: messageOf }),
  ];
}

/** The thousands of a status are VCL's own. Only the last three digits are sent. */
export function checkStatus(context: VclContext, name: string, status: number): number {
  if (status < 0) context.fail(`${name} (${status}) is negative`);
  if (status > 65535) context.fail(`${name} (${status}) > 65535`);
  if (status % 1000 < 100) context.fail(`illegal ${name} (${status}) (..0##)`);
  return status;
}

export function responseParts(
  name: string,
  scopes: readonly Scope[],
  messageOf: MessageOf,
): Variable[] {
  const [status, reason] = [`${name}.status`, `${name}.reason`];
  return [
    variable(name, 'HTTP', { scopes, help: 'The whole response, for modules.', read: messageOf }),
    variable(status, 'INT', {
      scopes,
      help: 'The status. Setting it also sets the reason. Thousands are kept, but not sent.',
      read: (context) => messageOf(context).status,
      write: (context, value) => messageOf(context).setStatus(checkStatus(context, status, value)),
    }),
    variable(reason, 'STRING', {
      scopes,
      help: 'The text after the status.',
      read: (context) => messageOf(context).reason,
      write: (context, value) =>
        messageOf(context).setReason(startLinePart(context, reason, value)),
    }),
    protocol(name, scopes, messageOf),
    headers(name, { scopes, help: 'The headers.', read: messageOf }),
  ];
}

export function syntheticBody(
  name: string,
  scope: Scope,
  taskOf: (context: VclContext) => { readonly settings: { syntheticBody: string } },
): Variable {
  return variable(`${name}.body`, 'BODY', {
    scopes: [scope],
    help: 'The synthetic body: a string or a BLOB. `+=` appends.',
    write: (context, value = '') => (taskOf(context).settings.syntheticBody = value),
    append: (context, value = '') => (taskOf(context).settings.syntheticBody += value),
  });
}
