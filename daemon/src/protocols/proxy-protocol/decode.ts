import crc32c from 'crc-32/crc32c.js';
import { formatIp, internetAddress, parseIp, type InternetAddress } from '../../base/host/index.js';
import {
  Command,
  Protocol,
  TlvType,
  V1_SIGNATURE,
  V2_FIXED_BYTES,
  V2_SIGNATURE,
} from './format.js';
import { parseTlvs, type Tlvs } from './tlvs.js';

/** The longest legal line has 107. One more lets a line that is just too long be diagnosed. */
const LONGEST_V1_BYTES = 108;
const LONGEST_V2_BYTES = 1024;
/** The highest codes that version 2 assigns: AF_UNIX and DGRAM. */
const LAST_FAMILY = 3;
const LAST_TRANSPORT = 2;

export interface ProxyHeader {
  readonly kind: 'header';
  readonly version: 1 | 2;
  readonly lengthBytes: number;
  /** Absent if the connection's own addresses apply. */
  readonly addresses?: { readonly client: InternetAddress; readonly server: InternetAddress };
  readonly tlvs?: Tlvs;
  readonly tlvsBytes?: number;
  /** Why its addresses were ignored. */
  readonly warning?: string;
}

export type ProxyDecoding =
  | ProxyHeader
  | { readonly kind: 'incomplete' }
  | {
      readonly kind: 'tooLong' | 'junk';
      readonly reason: string;
      /** If only the extensions are at fault. */
      readonly addresses?: ProxyHeader['addresses'];
    };

const INCOMPLETE: ProxyDecoding = { kind: 'incomplete' };

function junk(reason: string): ProxyDecoding {
  return { kind: 'junk', reason };
}

/**
 * Reads the header at the start of a connection. The result holds no view on `bytes`. `isStrict`
 * refuses what the specification forbids and Varnish takes.
 */
export function decodeProxyHeader(bytes: Buffer, isStrict = false): ProxyDecoding {
  const start = bytes.toString('latin1', 0, V2_SIGNATURE.length);
  if (start.startsWith(V1_SIGNATURE)) return decodeVersion1(bytes);
  if (start === V2_SIGNATURE) return decodeVersion2(bytes, isStrict);
  if (V1_SIGNATURE.startsWith(start) || V2_SIGNATURE.startsWith(start)) return INCOMPLETE;
  return junk('PROXY: No signature');
}

function decodeVersion1(bytes: Buffer): ProxyDecoding {
  const text = bytes.toString('latin1', 0, LONGEST_V1_BYTES);
  const lengthBytes = text.indexOf('\n') + 1;
  if (lengthBytes === 0) {
    if (text.length < LONGEST_V1_BYTES) return INCOMPLETE;
    return { kind: 'tooLong', reason: 'PROXY1: Line too long' };
  }
  if (text[lengthBytes - 2] !== '\r') return junk('PROXY1: Line does not end in CRLF');
  const [signature, ...fields] = text.slice(0, lengthBytes - 2).split(' ');
  const [protocol, clientIp, serverIp, clientPort, serverPort] = fields;
  if (signature !== V1_SIGNATURE) return junk('PROXY: No signature');
  if (protocol === 'UNKNOWN') return { kind: 'header', version: 1, lengthBytes };
  if (fields.length !== 5) return junk(`PROXY1: Too ${fields.length < 5 ? 'few' : 'many'} fields`);
  if (protocol !== 'TCP4' && protocol !== 'TCP6') return junk('PROXY1: Wrong TCP[46] field');
  // Another reader may take it for octal.
  if ([clientPort, serverPort].some((port) => /^0\d/.test(port)))
    return junk('PROXY1: Port starts with 0');
  const ipBytes = protocol === 'TCP4' ? 4 : 16;
  const client = parseAddress(clientIp, clientPort, ipBytes);
  if (!client) return junk('PROXY1: Cannot resolve source address');
  const server = parseAddress(serverIp, serverPort, ipBytes);
  if (!server) return junk('PROXY1: Cannot resolve destination address');
  return { kind: 'header', version: 1, lengthBytes, addresses: { client, server } };
}

function parseAddress(ip: string, port: string, ipBytes: number): InternetAddress | undefined {
  const parsed = parseIp(ip);
  if (parsed?.length !== ipBytes || !/^\d+$/.test(port) || Number(port) > 0xffff) return undefined;
  return internetAddress(formatIp(parsed), Number(port));
}

function decodeVersion2(bytes: Buffer, isStrict: boolean): ProxyDecoding {
  if (bytes.length < V2_FIXED_BYTES) return INCOMPLETE;
  const bodyBytes = bytes.readUInt16BE(V2_FIXED_BYTES - 2);
  if (bodyBytes > LONGEST_V2_BYTES) {
    return { kind: 'tooLong', reason: `PROXY2: Header too long (${bodyBytes})` };
  }
  const lengthBytes = V2_FIXED_BYTES + bodyBytes;
  if (bytes.length < lengthBytes) return INCOMPLETE;
  const version = bytes[V2_SIGNATURE.length] >> 4;
  const command = bytes[V2_SIGNATURE.length] & 0x0f;
  if (version !== 2) return junk(`PROXY2: bad version (${version})`);
  if (command === Command.local) return { kind: 'header', version, lengthBytes };
  if (command !== Command.proxy) return junk(`PROXY2: bad command (${command})`);
  return decodeProxyCommand(Buffer.from(bytes.subarray(0, lengthBytes)), isStrict);
}

function decodeProxyCommand(bytes: Buffer, isStrict: boolean): ProxyDecoding {
  const header: ProxyHeader = { kind: 'header', version: 2, lengthBytes: bytes.length };
  const ignoring = (what: string): ProxyHeader => ({
    ...header,
    warning: `PROXY2: Ignoring ${what}`,
  });
  const protocol = bytes[V2_SIGNATURE.length + 1];
  const body = bytes.subarray(V2_FIXED_BYTES);
  if (isStrict && (protocol >> 4 > LAST_FAMILY || (protocol & 0x0f) > LAST_TRANSPORT)) {
    return junk(`PROXY2: bad protocol (0x${protocol.toString(16)})`);
  }
  if (protocol === Protocol.unspecified) return ignoring('UNSPEC|UNSPEC addresses');
  if (protocol !== Protocol.tcp4 && protocol !== Protocol.tcp6) {
    return ignoring(`unsupported protocol (0x${protocol.toString(16).padStart(2, '0')})`);
  }
  const ipBytes = protocol === Protocol.tcp4 ? 4 : 16;
  const addressesBytes = 2 * (ipBytes + 2);
  if (body.length < addressesBytes) {
    const fault = `short IPv${ipBytes === 4 ? 4 : 6} addresses (${body.length})`;
    return isStrict ? junk(`PROXY2: ${fault}`) : ignoring(fault);
  }
  const [client, server] = [0, 1].map((side) =>
    internetAddress(
      formatIp(body.subarray(side * ipBytes, (side + 1) * ipBytes)),
      body.readUInt16BE(2 * (ipBytes + side)),
    ),
  );
  const addresses = { client, server };
  const tlvs = parseTlvs(body.subarray(addressesBytes));
  if (typeof tlvs === 'string') return { kind: 'junk', reason: `PROXY2: TLV ${tlvs}`, addresses };
  if (!checksumHolds(bytes, tlvs.get(TlvType.crc32c)))
    return { kind: 'junk', reason: 'PROXY2: CRC error', addresses };
  return {
    ...header,
    addresses,
    tlvs,
    tlvsBytes: body.length - addressesBytes,
  };
}

/** The sum is taken with its own field, a view on `header`, set to zero. */
function checksumHolds(header: Buffer, field: Buffer | undefined): boolean {
  if (!field) return true;
  if (field.length !== 4) return false;
  const claimed = field.readInt32BE();
  field.fill(0);
  return crc32c.buf(header) === claimed;
}
