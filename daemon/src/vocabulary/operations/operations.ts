/** What generated code calls for all that is more than a JavaScript operator. */
import { type InternetAddress, unmapIp } from '../../base/host/index.js';
import { toLower, toUpper } from '../../base/letter-case.js';
import type { Regex } from '../../base/regex/regex.js';
import { LARGEST_INT, LARGEST_REAL } from '../../facts/tables/vcl-types.js';
import { Tag } from '../../facts/telemetry/writer.js';
import { formatDate } from '../../protocols/http/date.js';
import type { Fields } from '../../protocols/http/fields.js';
import { Message } from '../../protocols/http/message.js';
import type { Workspace } from '../../protocols/http/workspace.js';
import type { Director } from '../../services/backend/index.js';
import type { Store } from '../../services/storage/index.js';
import type { HeaderReference } from '../../transaction/modules/vmod.js';
import type { VclContext } from '../../transaction/vcl-context.js';
import { fetchOf, requestOf } from '../variables/definition.js';
import { checkStatus } from '../variables/message.js';
import type { Acl } from './acl.js';
import { formatReal } from './format-real.js';
import { headerLine, isHeaderValue } from './headers.js';

type Text = string | undefined;

/** The range of JavaScript's Date. */
const LATEST_DATE_SECONDS = 8.64e12;

/** Charges a new string to the workspace. */
function keep(context: VclContext, text: string): string {
  if (!context.workspace.allocate(text.length + 1)) context.fail('Workspace overflow');
  return text;
}

/** As in Varnish, a conversion with no room leaves the overflow for the task's end to find. */
export function converted(context: VclContext, text: string): Text {
  return context.workspace.allocate(text.length + 1) ? text : undefined;
}

/** Whether the workspace has that much to lend for a moment. If not, it has overflowed. */
export function borrow(workspace: Workspace, sizeBytes: number): boolean {
  const { usedBytes } = workspace;
  const isFree = workspace.allocate(sizeBytes);
  workspace.usedBytes = usedBytes;
  return isFree;
}

export function timeText(context: VclContext, value: number): string {
  if (!(Math.abs(value) <= LATEST_DATE_SECONDS)) context.fail('Unformattable VCL_TIME');
  return keep(context, formatDate(Math.trunc(value)));
}

export function substitute(
  context: VclContext,
  regex: Regex,
  subject: string,
  replacement: string,
  all: boolean,
): string {
  const result = regex.replaceIfFound(subject, replacement, all);
  if (result === undefined) return subject;
  if (context.workspace.allocate(result.length + 1)) return result;
  return context.fail('regsub: Out of workspace');
}

function recased(context: VclContext, text: Text, recase: (text: string) => string): Text {
  if (!text) return undefined;
  const result = recase(text);
  return result === text ? text : keep(context, result);
}

function divisor(context: VclContext, value: number): number {
  return value === 0 ? context.fail('Division by zero') : value;
}

/** `ban()` and `std.ban()`. Returns what is wrong with the expression, if anything. */
export function ban(context: VclContext, expression: Text): Text {
  const error = context.services.cache.bans.add(expression, context.log.id);
  if (error !== undefined) context.log.text(Tag.VCL_Error, `ban(): ${error}`);
  return error;
}

const CONVERSIONS = {
  intText(context: VclContext, value: number): Text {
    if (Math.abs(value) <= LARGEST_INT) return converted(context, `${value}`);
    const bits = Number.isFinite(value) ? BigInt.asUintN(64, BigInt(value)) : 0n;
    return context.fail(`INT overflow converting to string (0x${bits.toString(16).toUpperCase()})`);
  },
  realText(context: VclContext, value: number): Text {
    if (Math.abs(value) <= LARGEST_REAL) return converted(context, formatReal(value));
    const text = value.toExponential(6).replace('Infinity', 'inf').toLowerCase();
    return context.fail(`REAL overflow converting to string (${text})`);
  },
  timeText,
  boolText: (_: VclContext, value: boolean): Text => (value ? 'true' : 'false'),
  ipText: (context: VclContext, address: InternetAddress | undefined): Text =>
    address ? converted(context, unmapIp(address.ip)) : context.fail('VRT_IP_string: Illegal IP'),
  blobText: (context: VclContext, blob: Buffer | undefined): Text =>
    blob && converted(context, `:${blob.toString('base64')}:`),
  blobBytes: (_: VclContext, blob: Buffer | undefined): Text => blob?.toString('latin1'),
  storeText: (_: VclContext, store: Store | undefined): Text => store && `storage.${store.name}`,
  nameOf: (_: VclContext, named: { name: string } | undefined): Text => named?.name,
  headerValue: (_: VclContext, header: HeaderReference | undefined): Text =>
    header?.message.get(header.name.toLowerCase()),
  headerReference: (context: VclContext, message: Fields, name: string): HeaderReference =>
    message instanceof Message
      ? { message, name }
      : context.fail(`The header ${name} of a cached object cannot be passed to a module`),
};

const OPERATORS = {
  quotient: (context: VclContext, a: number, b: number): number =>
    Math.trunc(a / divisor(context, b)),
  remainder: (context: VclContext, a: number, b: number): number => a % divisor(context, b),
  /** An unset string is greater than any, and equal to none. */
  compareTexts(_: VclContext, a: Text, b: Text): number {
    if (a === undefined || b === undefined) return 1;
    return a === b ? 0 : a < b ? -1 : 1;
  },
  compareIps(context: VclContext, a?: InternetAddress, b?: InternetAddress): number {
    if (!a || !b) context.fail('VRT_ipcmp: Illegal IP');
    return a.ip === b.ip ? 0 : 1;
  },
  matchAcl(
    context: VclContext,
    address: InternetAddress | undefined,
    acl: Acl | undefined,
  ): boolean {
    if (!acl) context.fail('Cannot match a null ACL');
    if (!address) context.fail('Cannot match a null IP address');
    return acl.matches(address, context.log);
  },
};

const PROPERTIES = {
  upper: (context: VclContext, text: Text): Text => recased(context, text, toUpper),
  lower: (context: VclContext, text: Text): Text => recased(context, text, toLower),
  resolve: (context: VclContext, director: Director | undefined): Director | undefined =>
    director?.resolve(context),
  freeSpace: (_: VclContext, store: Store | undefined): number =>
    Math.min(store?.freeBytes ?? 0, LARGEST_INT),
  usedSpace: (_: VclContext, store: Store | undefined): number => store?.usedBytes ?? 0,
  isHappy: (_: VclContext, store: Store | undefined): boolean => store?.happy ?? false,
};

const STATEMENTS = {
  ban,
  keep,
  regsub: (context: VclContext, subject = '', regex: Regex, replacement = ''): string =>
    substitute(context, regex, subject, replacement, false),
  regsuball: (context: VclContext, subject = '', regex: Regex, replacement = ''): string =>
    substitute(context, regex, subject, replacement, true),
  hashData(context: VclContext, text: Text): void {
    requestOf(context).hash.add(text ?? '');
    if (text !== undefined) context.log.text(Tag.Hash, text);
  },
  /** The log shows each piece of a concatenation by itself. */
  hashPieces(context: VclContext, pieces: readonly Text[]): void {
    requestOf(context).hash.add(pieces.join(''));
    for (const piece of pieces) if (piece !== undefined) context.log.text(Tag.Hash, piece);
  },
  /** Unlike `set resp.body`, it shows an unset piece. */
  synthetic(context: VclContext, pieces: readonly Text[]): void {
    const task = context.subroutine === 'synth' ? requestOf(context) : fetchOf(context);
    for (const piece of pieces) task.settings.syntheticBody += piece ?? '(null)';
  },
  headerLine,
  /** The arguments of `return (synth(...))` and `return (error(...))`. */
  setOutcome(context: VclContext, action: string, status: number, reason: Text): void {
    checkStatus(context, `return(${action}()) status code`, status);
    if (reason && context.services.parameters.feature.validate_headers && !isHeaderValue(reason)) {
      context.fail(`return(${action}()) with a control character in its reason`);
    }
    context.status = status;
    context.reason = reason;
  },
  /** The argument of `return (pass(...))`. */
  passFor(context: VclContext, seconds: number): void {
    if (context.subroutine === 'backend_response') fetchOf(context).passFor(seconds);
    else context.log.text(Tag.Error, 'Note: Ignoring DURATION argument to return(pass);');
  },

  trace(context: VclContext, number: number): void {
    const { name, tracePoints } = context.vcl;
    context.log.text(Tag.VCL_trace, `${name} ${number} ${tracePoints[number - 1].join('.')}`);
  },
};

export const OPERATIONS = { ...CONVERSIONS, ...OPERATORS, ...PROPERTIES, ...STATEMENTS };

export type Operation = keyof typeof OPERATIONS;
