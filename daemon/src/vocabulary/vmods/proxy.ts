import { TlvType } from '../../protocols/proxy-protocol/format.js';
import type { VclContext, Vmod, VmodFunction } from '../../transaction/modules/vmod.js';

/** The first byte of the SSL extension. */
const SslFlag = { isSsl: 1, certificateOnConnection: 2, certificateInSession: 4 } as const;

function tlv({ request }: VclContext, type: number): Buffer | undefined {
  return request?.session.proxyTlvs?.get(type);
}

function text(name: string, type: number, help: string): VmodFunction {
  return {
    signature: `STRING ${name}()`,
    help,
    onlyIn: ['client'],
    call: (context) => tlv(context, type)?.toString('latin1'),
  };
}

function flag(name: string, bit: number, help: string): VmodFunction {
  return {
    signature: `BOOL ${name}()`,
    help,
    onlyIn: ['client'],
    call: (context) => ((tlv(context, TlvType.ssl)?.[0] ?? 0) & bit) !== 0,
  };
}

export const proxyModule: Vmod = {
  name: 'proxy',
  functions: [
    text('alpn', TlvType.alpn, 'The protocol that TLS negotiated.'),
    text('authority', TlvType.authority, 'The host name that the client asked for (SNI).'),
    flag('is_ssl', SslFlag.isSsl, 'Whether the client connected with TLS.'),
    flag(
      'client_has_cert_sess',
      SslFlag.certificateInSession,
      'Whether it gave a certificate in this TLS session.',
    ),
    flag(
      'client_has_cert_conn',
      SslFlag.certificateOnConnection,
      'Whether it gave a certificate on this connection.',
    ),
    {
      signature: 'INT ssl_verify_result()',
      help: "The result of verifying the client's certificate. 0 means success, or no TLS at all.",
      onlyIn: ['client'],
      call: (context) => tlv(context, TlvType.ssl)?.readUInt32BE(1) ?? 0,
    },
    text('ssl_version', TlvType.sslVersion, 'The version of TLS.'),
    text('client_cert_cn', TlvType.sslCommonName, "The common name in the client's certificate."),
    text('ssl_cipher', TlvType.sslCipher, 'The cipher.'),
    text(
      'cert_sign',
      TlvType.sslSignatureAlgorithm,
      "The algorithm that signed the server's certificate.",
    ),
    text('cert_key', TlvType.sslKeyAlgorithm, "The algorithm of the server certificate's key."),
  ],
};
