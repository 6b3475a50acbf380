export const V1_SIGNATURE = 'PROXY';
export const V2_SIGNATURE = '\r\n\r\n\0\r\nQUIT\n';
/** The signature, the version and command, the protocol, and the length of what follows. */
export const V2_FIXED_BYTES = 16;

export const Command = { local: 0x0, proxy: 0x1 } as const;

export const Protocol = { unspecified: 0x00, tcp4: 0x11, tcp6: 0x21 } as const;

export const TlvType = {
  alpn: 0x01,
  authority: 0x02,
  crc32c: 0x03,
  ssl: 0x20,
  sslVersion: 0x21,
  sslCommonName: 0x22,
  sslCipher: 0x23,
  sslSignatureAlgorithm: 0x24,
  sslKeyAlgorithm: 0x25,
} as const;

export const TLV_HEADER_BYTES = 3;
