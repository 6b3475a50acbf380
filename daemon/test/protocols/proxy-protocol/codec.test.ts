import { expect } from 'chai';
import { internetAddress } from '../../../src/base/host/index.js';
import {
  decodeProxyHeader,
  type ProxyHeader,
} from '../../../src/protocols/proxy-protocol/decode.js';
import {
  encodeLocalProxyHeader,
  encodeProxyHeader,
} from '../../../src/protocols/proxy-protocol/encode.js';
import { TlvType, V2_SIGNATURE } from '../../../src/protocols/proxy-protocol/format.js';

const client = internetAddress('192.0.2.1', 1000);
const server = internetAddress('192.0.2.2', 443);
const ADDRESSES = 'c0000201 c0000202 03e8 01bb';

function version2(commandAndProtocol: string, bodyHex: string) {
  const body = Buffer.from(bodyHex.replaceAll(' ', ''), 'hex');
  const fixed = Buffer.from(commandAndProtocol + body.length.toString(16).padStart(4, '0'), 'hex');
  return Buffer.concat([Buffer.from(V2_SIGNATURE), fixed, body]);
}

/** Also proves that no shorter prefix is decided, and that what follows changes nothing. */
function decodeValid(header: Buffer) {
  for (let length = 0; length < header.length; length++) {
    expect(decodeProxyHeader(header.subarray(0, length)).kind).to.equal('incomplete');
  }
  const decoded = decodeProxyHeader(Buffer.concat([header, Buffer.from('GET / HTTP/1.1\r\n')]));
  expect(decoded).to.include({ kind: 'header', lengthBytes: header.length });
  return decoded as ProxyHeader;
}

function bitwiseCrc32c(bytes: Buffer) {
  let sum = ~0;
  for (const byte of bytes) {
    sum ^= byte;
    for (let bit = 0; bit < 8; bit++) sum = (sum >>> 1) ^ (sum & 1 ? 0x82f63b78 : 0);
  }
  return ~sum;
}

describe('the PROXY protocol', () => {
  it('reads version 1', () => {
    const header = Buffer.from('PROXY TCP4 192.0.2.1 192.0.2.2 1000 443\r\n');
    expect(decodeValid(header).addresses).to.eql({ client, server });
    const ipv6 = decodeValid(Buffer.from('PROXY TCP6 2001:DB8:0::1 ::1 1 2\r\n'));
    expect(ipv6.addresses?.client.ip).to.equal('2001:db8::1');
    expect(decodeValid(Buffer.from('PROXY UNKNOWN x\r\n')).addresses).to.equal(undefined);
  });

  it('reads version 2 with its extensions, also those inside SSL', () => {
    const header = decodeValid(
      version2('2111', `${ADDRESSES} 01 0002 6832 20 0009 0100000000 21 0001 76`),
    );
    expect(header.addresses).to.eql({ client, server });
    expect(String(header.tlvs?.get(TlvType.alpn))).to.equal('h2');
    expect(String(header.tlvs?.get(TlvType.sslVersion))).to.equal('v');
  });

  it('refuses extensions that do not add up', () => {
    for (const [tlvs, defect] of [
      ['01 0005 68', 'Length Error'],
      ['01 00', 'Dribble bytes'],
      ['20 0002 0100', 'Length Error'],
      ['20 0008 0100000000 21 0009', 'Length Error'],
    ]) {
      const decoded = decodeProxyHeader(version2('2111', ADDRESSES + tlvs));
      expect(decoded)
        .to.include({ kind: 'junk', reason: `PROXY2: TLV ${defect}` })
        .and.have.property('addresses');
    }
  });

  it('checks the CRC32c', () => {
    const header = version2('2111', `${ADDRESSES} 03 0004 00000000`);
    header.writeInt32BE(bitwiseCrc32c(header), header.length - 4);
    expect(decodeValid(header).addresses).to.eql({ client, server });
    header[16] ^= 1;
    expect(decodeProxyHeader(header))
      .to.include({ kind: 'junk', reason: 'PROXY2: CRC error' })
      .and.have.property('addresses');
  });

  for (const [header, reason] of [
    ['GET', 'No signature'],
    ['PROXY TCP4 1.1.1.1 2.2.2.2 1 2\n', 'CRLF'],
    ['PROXY TCP4 1.1.1.1 2.2.2.2 1\r\n', 'Too few'],
    ['PROXY UDP4 1.1.1.1 2.2.2.2 1 2\r\n', 'Wrong TCP'],
    ['PROXY TCP4 ::1 2.2.2.2 1 2\r\n', 'source'],
    ['PROXY TCP4 1.1.1.1 2.2.2.2 1 65536\r\n', 'destination'],
    [`PROXY ${'x'.repeat(102)}`, 'too long'],
    [`${V2_SIGNATURE}\x31\x11\0\0`, 'bad version'],
    [`${V2_SIGNATURE}\x22\x11\0\0`, 'bad command'],
    [`${V2_SIGNATURE}\x21\x11\x04\x01`, 'too long'],
  ]) {
    it(`refuses ${JSON.stringify(header.slice(0, 40))}`, () => {
      expect(decodeProxyHeader(Buffer.from(header, 'latin1')))
        .to.have.property('reason')
        .that.includes(reason);
    });
  }

  it('writes both versions', () => {
    expect(String(encodeProxyHeader(1, client, server))).to.equal(
      'PROXY TCP4 192.0.2.1 192.0.2.2 1000 443\r\n',
    );
    expect(encodeProxyHeader(2, client, server, 'a')).to.eql(
      version2('2111', `${ADDRESSES} 02 0001 61`),
    );
    expect(encodeLocalProxyHeader(2, client)).to.eql(version2('2000', ''));
  });

  it('maps an IPv4 address that stands beside an IPv6 one', () => {
    for (const version of [1, 2] as const) {
      const { addresses } = decodeValid(
        encodeProxyHeader(version, client, internetAddress('::1', 80)),
      );
      expect(addresses?.client.ip).to.equal('::ffff:192.0.2.1');
    }
  });
});
