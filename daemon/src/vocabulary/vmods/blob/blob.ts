import type { VclContext, Vmod } from '../../../transaction/modules/vmod.js';
import { ENCODINGS, type EncodingName, type LetterCase } from './encodings.js';

type Blob = Buffer | undefined;
/** The pieces that the VCL joined with `+`. */
type Strands = readonly (string | undefined)[];

const SCHEME = `ENUM {${Object.keys(ENCODINGS).join(', ')}}`;
const DECODING = `${SCHEME} decoding = "IDENTITY"`;
const ENCODING = `${SCHEME} encoding = "IDENTITY", ENUM {LOWER, UPPER, DEFAULT} case = "DEFAULT"`;
/** What Varnish spends on a blob beside its bytes. */
const BLOB_OVERHEAD_BYTES = 24;
const EMPTY = Buffer.alloc(0);

function fail(context: VclContext, reason: string): never {
  return context.fail(`vmod blob error: ${reason}`);
}

/** `action` is what an error says could not be done. */
function decoded(
  context: VclContext,
  action: string,
  scheme: EncodingName,
  length: number,
  pieces: Strands,
): Buffer {
  const text = pieces.join('');
  // Varnish looks at all of a hexadecimal string, however little of it is wanted.
  const isLegal = scheme !== 'HEX' || length <= 0 || ENCODINGS.HEX.decode(text) !== undefined;
  const bytes = isLegal && ENCODINGS[scheme].decode(length > 0 ? text.slice(0, length) : text);
  return (
    bytes ||
    fail(context, `cannot ${action}, illegal encoding beginning with "${pieces[0] ?? '(null)'}"`)
  );
}

function checkCase(context: VclContext, scheme: EncodingName, letterCase: LetterCase): void {
  if (letterCase === 'DEFAULT' || ENCODINGS[scheme].hasCase) return;
  fail(context, `case ${letterCase} is illegal with encoding ${scheme}`);
}

function asBlob(context: VclContext, maker: string, bytes: Buffer): Buffer {
  if (context.workspace.allocate(BLOB_OVERHEAD_BYTES)) return bytes;
  return context.fail(`Workspace overflow (blob.${maker})`);
}

function decode(context: VclContext, scheme: EncodingName, length: number, text: Strands): Buffer {
  const bytes = decoded(context, 'decode', scheme, length, text);
  if (bytes.length === 0) return bytes;
  if (context.workspace.allocate(bytes.length)) return asBlob(context, 'decode', bytes);
  return fail(context, 'cannot decode, out of space');
}

function encode(
  context: VclContext,
  scheme: EncodingName,
  letterCase: LetterCase,
  blob: Blob,
): string | undefined {
  checkCase(context, scheme, letterCase);
  if (blob === undefined) return undefined;
  const text = ENCODINGS[scheme].encode(blob, letterCase === 'UPPER');
  if (text === '' || context.workspace.allocate(text.length + 1)) return text;
  return fail(context, 'cannot encode, out of space');
}

function transcode(
  context: VclContext,
  from: EncodingName,
  to: EncodingName,
  letterCase: LetterCase,
  length: number,
  text: Strands,
): string | undefined {
  checkCase(context, to, letterCase);
  const bytes = decoded(context, 'decode', from, length, text);
  const isChanged = from !== to || length > 0 || ENCODINGS[to].hasCase;
  if (isChanged) return encode(context, to, letterCase, bytes);
  // Varnish hands the text back as it came, also where it lacks its padding.
  const whole = text.join('');
  return context.workspace.allocate(whole.length + 1) ? whole : context.fail('Workspace overflow');
}

function isSame(one: Blob = EMPTY, other: Blob = EMPTY): boolean {
  if (one.length !== other.length) return false;
  return one.length === 0 || (one.buffer === other.buffer && one.byteOffset === other.byteOffset);
}

function sub(context: VclContext, blob: Blob, length: number, offset: number): Buffer {
  if (!blob?.length) return fail(context, 'blob is empty in blob.sub()');
  if (length < 0 || offset < 0) {
    return fail(context, 'size or offset cannot be negative in blob.sub()');
  }
  if (offset + length <= blob.length) {
    return asBlob(context, 'sub', blob.subarray(offset, offset + length));
  }
  return fail(
    context,
    `size ${length} from offset ${offset} requires more bytes than blob length ${blob.length} in blob.sub()`,
  );
}

/** What `new x = blob.blob(...)` makes. It costs no workspace, and keeps each encoding. */
class ConstantBlob {
  private readonly texts = new Map<string, string>();

  constructor(readonly bytes: Buffer) {}

  encode(scheme: EncodingName, isUpper: boolean): string {
    const key = `${scheme} ${isUpper}`;
    const text = this.texts.get(key) ?? ENCODINGS[scheme].encode(this.bytes, isUpper);
    this.texts.set(key, text);
    return text;
  }
}

export const blobModule: Vmod = {
  name: 'blob',
  functions: [
    {
      signature: `BLOB decode(${DECODING}, INT length = 0, STRAND_LIST encoded)`,
      help: 'The bytes that a text stands for. A positive `length` takes only that many characters.',
      call: decode,
    },
    {
      signature: `STRING encode(${ENCODING}, BLOB blob)`,
      help: 'The bytes as text. Only `HEX` and `URL` have a `case`, and `IDENTITY` stops at a zero byte.',
      call: encode,
    },
    {
      signature: `STRING transcode(${DECODING}, ${ENCODING}, INT length = 0, STRAND_LIST encoded)`,
      help: 'Decodes a text and encodes the result.',
      call: transcode,
    },
    {
      signature: 'BOOL same(BLOB, BLOB)',
      help: 'Whether both are the very same bytes in memory, or both are empty.',
      call: (_, one: Blob, other: Blob) => isSame(one, other),
    },
    {
      signature: 'BOOL equal(BLOB, BLOB)',
      help: 'Whether both have equal contents.',
      call: (_, one: Blob, other: Blob) => (one ?? EMPTY).equals(other ?? EMPTY),
    },
    {
      signature: 'INT length(BLOB)',
      help: 'The number of bytes.',
      call: (_, blob: Blob) => blob?.length ?? 0,
    },
    {
      signature: 'BLOB sub(BLOB, BYTES length, BYTES offset = 0)',
      help: 'A part of the bytes. It fails if they are empty or too few.',
      call: sub,
    },
  ],
  classes: [
    {
      signature: `blob(${DECODING}, STRAND_LIST encoded)`,
      help: 'Bytes that are decoded once, when the VCL is loaded.',
      create: (context, name, scheme: EncodingName, text: Strands) =>
        new ConstantBlob(decoded(context, `create blob ${name}`, scheme, 0, text)),
      methods: [
        {
          signature: 'BLOB get()',
          help: 'The bytes.',
          call: (_, blob: ConstantBlob) => blob.bytes,
        },
        {
          signature: `STRING encode(${ENCODING})`,
          help: 'The bytes as text, which is made only once.',
          call(context, blob: ConstantBlob, scheme: EncodingName, letterCase: LetterCase) {
            checkCase(context, scheme, letterCase);
            return blob.encode(scheme, letterCase === 'UPPER');
          },
        },
      ],
    },
  ],
};
