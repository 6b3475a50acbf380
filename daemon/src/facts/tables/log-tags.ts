/** The numbers are part of the ring's format and of saved logs: add new tags at the end. */
export enum Tag {
  Debug = 1,
  Error,
  CLI,
  SessOpen,
  SessClose,
  BackendOpen,
  BackendClose,
  HttpGarbage,
  Proxy,
  ProxyGarbage,
  Length,
  FetchError,
  ReqMethod,
  ReqURL,
  ReqProtocol,
  ReqStatus,
  ReqReason,
  ReqHeader,
  ReqUnset,
  ReqLost,
  RespMethod,
  RespURL,
  RespProtocol,
  RespStatus,
  RespReason,
  RespHeader,
  RespUnset,
  RespLost,
  BereqMethod,
  BereqURL,
  BereqProtocol,
  BereqStatus,
  BereqReason,
  BereqHeader,
  BereqUnset,
  BereqLost,
  BerespMethod,
  BerespURL,
  BerespProtocol,
  BerespStatus,
  BerespReason,
  BerespHeader,
  BerespUnset,
  BerespLost,
  ObjMethod,
  ObjURL,
  ObjProtocol,
  ObjStatus,
  ObjReason,
  ObjHeader,
  ObjUnset,
  ObjLost,
  BogoHeader,
  LostHeader,
  TTL,
  Fetch_Body,
  VCL_acl,
  VCL_call,
  VCL_trace,
  VCL_return,
  ReqStart,
  Hit,
  HitPass,
  ExpBan,
  ExpKill,
  WorkThread,
  ESI_xmlerror,
  Hash,
  Backend_health,
  VCL_Log,
  VCL_Error,
  Gzip,
  Link,
  Begin,
  End,
  VSL,
  Storage,
  Timestamp,
  ReqAcct,
  PipeAcct,
  BereqAcct,
  VfpAcct,
  Witness,
  H2RxHdr,
  H2RxBody,
  H2TxHdr,
  H2TxBody,
  HitMiss,
  Filters,
  SessError,
  VCL_use,
  Notice,
  VdpAcct,
  ReqTarget,
}

export type TagName = keyof typeof Tag;

export interface TagFacts {
  readonly help: string;
  /** The words of a record, where it has a fixed form. */
  readonly fields?: string;
  /** Tools show `unsafe` text in quotes and `binary` data in hexadecimal. */
  readonly content?: 'unsafe' | 'binary';
}

type HeadPart = 'Method' | 'URL' | 'Protocol' | 'Status' | 'Reason' | 'Header' | 'Unset' | 'Lost';

function headFacts<Prefix extends string>(
  prefix: Prefix,
  message: string,
): Record<`${Prefix}${HeadPart}`, TagFacts> {
  return {
    [`${prefix}Method`]: { help: `The method of ${message}.` },
    [`${prefix}URL`]: { help: `The URL of ${message}.` },
    [`${prefix}Protocol`]: { help: `The protocol of ${message}.` },
    [`${prefix}Status`]: { help: `The status of ${message}.` },
    [`${prefix}Reason`]: { help: `The reason phrase of ${message}.` },
    [`${prefix}Header`]: { help: `A header of ${message}.`, fields: 'name: value' },
    [`${prefix}Unset`]: { help: `A header removed from ${message}.`, fields: 'name: value' },
    [`${prefix}Lost`]: { help: `A header that did not fit in ${message}.` },
  } as Record<`${Prefix}${HeadPart}`, TagFacts>;
}

export const TAGS: Readonly<Record<TagName, TagFacts>> = {
  Debug: { help: 'Detail for finding faults. Its wording may change.', content: 'unsafe' },
  Error: { help: 'Something went wrong.' },
  CLI: { help: 'A command from the manager to the worker, or its answer.' },
  SessOpen: {
    help: 'A client connection was accepted.',
    fields: 'client-ip client-port socket local-ip local-port time descriptor',
  },
  SessClose: { help: 'A client connection was closed.', fields: 'reason seconds-open' },
  BackendOpen: {
    help: 'A backend connection was opened, or taken from the pool.',
    fields: 'descriptor backend remote-ip remote-port local-ip local-port connect/reuse',
  },
  BackendClose: {
    help: 'A backend connection was closed, or put back in the pool.',
    fields: 'descriptor backend close/recycle [reason]',
  },
  HttpGarbage: { help: 'Bytes that could not be parsed as HTTP.', content: 'unsafe' },
  Proxy: {
    help: 'The addresses that a PROXY header gave.',
    fields: 'version client-ip client-port server-ip server-port',
  },
  ProxyGarbage: { help: 'Why a PROXY header was refused.' },
  Length: { help: 'The size of a fetched body.' },
  FetchError: { help: 'Why a fetch failed.' },
  ...headFacts('Req', 'the client request'),
  ...headFacts('Resp', 'the client response'),
  ...headFacts('Bereq', 'the backend request'),
  ...headFacts('Beresp', 'the backend response'),
  ...headFacts('Obj', 'the stored object'),
  BogoHeader: { help: 'The start of a header that made no sense.' },
  LostHeader: { help: 'A header for which there was no room.' },
  TTL: {
    help: 'The lifetime of an object was set.',
    fields:
      'RFC/VCL/HFP ttl grace keep origin-time [now date expires max-age] cacheable/uncacheable',
  },
  Fetch_Body: {
    help: 'How the body of a backend response is framed.',
    fields: 'mode-number mode stream/-',
  },
  VCL_acl: {
    help: 'The outcome of a match against an ACL that has +log.',
    fields: 'MATCH/NEG_MATCH/NO_MATCH/NO_FAM acl [entry]',
  },
  VCL_call: { help: 'A built-in subroutine was entered.' },
  VCL_trace: {
    help: 'A point that VCL passed, while tracing is on.',
    fields: 'vcl point source.line.column',
  },
  VCL_return: { help: 'The action that a built-in subroutine returned.' },
  ReqStart: { help: 'Work on a request began.', fields: 'client-ip client-port socket' },
  Hit: {
    help: 'The lookup found an object.',
    fields: 'object-id ttl grace keep [bytes-fetched [length]]',
  },
  HitPass: { help: 'The lookup found a hit-for-pass object.', fields: 'object-id ttl' },
  ExpBan: { help: 'An object was removed by a ban.' },
  ExpKill: { help: 'An object expired, was evicted or had its lifetime changed.' },
  WorkThread: { help: 'A place for a task was added to MAIN.threads, or taken off.' },
  ESI_xmlerror: { help: 'A fault in ESI markup.' },
  Hash: { help: 'A value given to hash_data().', content: 'unsafe' },
  Backend_health: {
    help: 'The result of a probe.',
    fields: 'backend Went/Still healthy/sick bits good threshold window seconds average response',
  },
  VCL_Log: { help: 'Text from std.log().' },
  VCL_Error: { help: 'Why VCL failed.' },
  Gzip: {
    help: 'A body was compressed, decompressed or verified.',
    fields: 'G/U/u F/D E/- bytes-in bytes-out first-bit last-bit stop-bit',
  },
  Link: { help: 'This transaction started another.', fields: 'type id reason [level]' },
  Begin: { help: 'The first record of a transaction.', fields: 'type parent-id reason [level]' },
  End: { help: 'The last record of a transaction.' },
  VSL: { help: 'A warning from the log reader, such as that a transaction is incomplete.' },
  Storage: { help: 'The store that holds the object.', fields: 'kind name' },
  Timestamp: { help: 'When an event happened.', fields: 'label: time since-start since-last' },
  ReqAcct: {
    help: 'Bytes exchanged with the client.',
    fields: 'head-in body-in total-in head-out body-out total-out',
  },
  PipeAcct: {
    help: 'Bytes that went through a pipe.',
    fields: 'client-head backend-head from-client to-client',
  },
  BereqAcct: {
    help: 'Bytes exchanged with the backend.',
    fields: 'head-out body-out total-out head-in body-in total-in',
  },
  VfpAcct: { help: 'The work of one fetch filter.', fields: 'filter calls bytes' },
  Witness: { help: 'Lock order. Never written here.' },
  H2RxHdr: { help: 'The header of an HTTP/2 frame received.', content: 'binary' },
  H2RxBody: { help: 'The payload of an HTTP/2 frame received.', content: 'binary' },
  H2TxHdr: { help: 'The header of an HTTP/2 frame sent.', content: 'binary' },
  H2TxBody: { help: 'The payload of an HTTP/2 frame sent.', content: 'binary' },
  HitMiss: { help: 'The lookup found a hit-for-miss object.', fields: 'object-id ttl' },
  Filters: { help: 'The filters that a body goes through.' },
  SessError: {
    help: 'A connection could not be accepted.',
    fields: 'socket local-ip local-port descriptor errno message',
  },
  VCL_use: { help: 'The VCL that handles this transaction.', fields: 'vcl [via label]' },
  Notice: { help: 'Something unusual, but no error.', fields: 'source: message' },
  VdpAcct: { help: 'The work of one delivery filter.', fields: 'filter calls bytes' },
  ReqTarget: { help: 'The target of an HTTP/1 request as it came, with any scheme and host.' },
};

export const LOG_TAG_NAMES = Object.keys(TAGS) as readonly TagName[];

/** The size of an array indexed by tag. */
export const TAG_SLOTS = 256;

export function tagName(tag: Tag): TagName {
  return Tag[tag] as TagName;
}

/** The tags that describe one kind of HTTP message. */
export interface HeadTags {
  readonly method: Tag;
  readonly url: Tag;
  readonly protocol: Tag;
  readonly status: Tag;
  readonly reason: Tag;
  readonly header: Tag;
  readonly unset: Tag;
  readonly lost: Tag;
}

function headTags(method: Tag): HeadTags {
  return {
    method,
    url: method + 1,
    protocol: method + 2,
    status: method + 3,
    reason: method + 4,
    header: method + 5,
    unset: method + 6,
    lost: method + 7,
  };
}

export const HEAD_TAGS = {
  req: headTags(Tag.ReqMethod),
  resp: headTags(Tag.RespMethod),
  bereq: headTags(Tag.BereqMethod),
  beresp: headTags(Tag.BerespMethod),
  obj: headTags(Tag.ObjMethod),
} as const;
