// Reads curl's options. Each is listed, since its value would otherwise be taken for a URL.

export type Warn = (message: string) => void;

/** By its long name. A switch has the value '', or undefined once `--no-` has turned it off. */
export type Option = readonly [name: string, value: string | undefined];

/** As `curl --help all` lists them, from 7.88 to 8.23. A letter before a comma is the short form. */
const WITH_VALUE = `abstract-unix-socket alt-svc aws-sigv4 cacert capath E,cert cert-type ciphers
  K,config connect-timeout connect-to C,continue-at b,cookie c,cookie-jar create-file-mode crlfile
  curves d,data data-ascii data-binary data-raw data-urlencode delegation dns-interface
  dns-ipv4-addr dns-ipv6-addr dns-servers doh-url D,dump-header ech egd-file engine etag-compare
  etag-save expect100-timeout F,form form-string ftp-account ftp-alternative-to-user ftp-method
  P,ftp-port ftp-ssl-ccc-mode happy-eyeballs-timeout-ms haproxy-clientip H,header hostpubmd5
  hostpubsha256 hsts interface ip-tos ipfs-gateway json keepalive-cnt keepalive-time key key-type
  knownhosts krb libcurl limit-rate local-port login-options mail-auth mail-from mail-rcpt
  max-filesize max-redirs m,max-time netrc-file noproxy oauth2-bearer o,output output-dir
  parallel-max parallel-max-host pass pinnedpubkey preproxy proto proto-default proto-redir x,proxy
  proxy-cacert proxy-capath proxy-cert proxy-cert-type proxy-ciphers proxy-crlfile proxy-header
  proxy-key proxy-key-type proxy-pass proxy-pinnedpubkey proxy-service-name proxy-tls13-ciphers
  proxy-tlsauthtype proxy-tlspassword proxy-tlsuser U,proxy-user proxy1.0 pubkey Q,quote
  random-file r,range rate e,referer X,request request-target resolve retry retry-delay
  retry-max-time sasl-authzid service-name sigalgs socks4 socks4a socks5 socks5-gssapi-service
  socks5-hostname Y,speed-limit y,speed-time ssl-sessions stderr t,telnet-option tftp-blksize
  z,time-cond tls-max tls13-ciphers tlsauthtype tlspassword tlsuser trace trace-ascii trace-config
  unix-socket T,upload-file upload-flags url url-query u,user A,user-agent variable vlan-priority
  w,write-out`;

const SWITCHES = `alpn anyauth a,append basic N,buffer ca-native cert-status clobber compressed
  compressed-ssh create-dirs crlf digest q,disable disable-eprt disable-epsv
  disallow-username-in-url doh-cert-status doh-insecure dump-ca-embed eprt epsv f,fail fail-early
  fail-with-body false-start follow form-escape ftp-create-dirs ftp-pasv ftp-pret ftp-skip-pasv-ip
  ftp-ssl ftp-ssl-ccc ftp-ssl-control ftp-ssl-reqd G,get g,globoff haproxy-protocol I,head h,help
  http0.9 0,http1.0 http1.1 http2 http2-prior-knowledge http3 http3-only ignore-content-length
  i,include k,insecure 4,ipv4 6,ipv6 j,junk-session-cookies keepalive l,list-only L,location
  location-trusted mail-rcpt-allowfails M,manual metalink mptcp negotiate n,netrc netrc-optional
  :,next npn ntlm ntlm-wb out-null Z,parallel parallel-immediate path-as-is post301 post302 post303
  #,progress-bar progress-meter proxy-anyauth proxy-basic proxy-ca-native proxy-digest proxy-http2
  proxy-http3 proxy-insecure proxy-negotiate proxy-ntlm proxy-ssl-allow-beast
  proxy-ssl-auto-client-cert proxy-tlsv1 p,proxytunnel raw J,remote-header-name O,remote-name
  remote-name-all R,remote-time remove-on-error retry-all-errors retry-connrefused sasl-ir
  sessionid S,show-error show-headers s,silent skip-existing socks5-basic socks5-gssapi
  socks5-gssapi-nec ssl ssl-allow-beast ssl-auto-client-cert ssl-no-revoke ssl-reqd
  ssl-revoke-best-effort 2,sslv2 3,sslv3 styled-output suppress-connect-headers tcp-fastopen
  tcp-nodelay tftp-no-options tls-earlydata 1,tlsv1 tlsv1.0 tlsv1.1 tlsv1.2 tlsv1.3 tr-encoding
  trace-ids trace-time B,use-ascii v,verbose V,version xattr`;

interface Definition {
  readonly name: string;
  readonly letter?: string;
  readonly takesValue: boolean;
}

const DEFINITIONS = [WITH_VALUE, SWITCHES].flatMap((list) =>
  list.split(/\s+/).map((entry): Definition => {
    const [name, letter] = entry.split(',').reverse();
    return { name, letter, takesValue: list === WITH_VALUE };
  }),
);
const BY_NAME = new Map(DEFINITIONS.map((each) => [each.name, each]));
const BY_LETTER = new Map(DEFINITIONS.map((each) => [each.letter, each]));

/** The options that apply to the same URLs: all of a command's, or those up to a `--next`. */
export class Options {
  readonly list: Option[] = [];
  private readonly latest = new Map<string, string | undefined>();

  add(name: string, value: string | undefined): void {
    this.list.push([name, value]);
    this.latest.set(name, value);
  }

  last(name: string): string | undefined {
    return this.latest.get(name);
  }

  has(name: string): boolean {
    return this.last(name) !== undefined;
  }

  /** In the order of the command line. */
  named(pattern: RegExp): (readonly [name: string, value: string])[] {
    return this.list.flatMap(([name, value]) =>
      value !== undefined && pattern.test(name) ? [[name, value] as const] : [],
    );
  }

  values(name: string): string[] {
    return this.list.flatMap(([each, value]) => (each === name ? (value ?? []) : []));
  }
}

/** A note names the option and never its value, which may be a secret. */
export function skipped(name: string, reason: string): string {
  return `skipped curl's --${name}: ${reason}`;
}

export const FILES_ARE_NOT_READ = 'files are not read';

export function parseOptions(words: readonly string[], warn: Warn): Options[] {
  const groups = [new Options()];
  let index = 0;
  const add = ({ name, takesValue }: Definition, attached?: string, isOff = false): void => {
    if (name === 'next') return void groups.push(new Options());
    const value = takesValue ? (attached ?? words.at(index++)) : isOff ? undefined : '';
    if (takesValue && value === undefined) warn(skipped(name, 'it has no value'));
    else groups.at(-1)!.add(name, value);
  };
  const addLong = (word: string): void => {
    const [, prefix, written, attached] = /^--(no-|expand-)?([^=]*)(?:=(.*))?$/s.exec(word)!;
    const definition = definitionOf(written.toLowerCase());
    if (definition && !(prefix === 'no-' && definition.takesValue)) {
      if (prefix === 'expand-')
        warn(`curl's --expand-${definition.name} keeps its variables' names`);
      return add(definition, attached, prefix === 'no-');
    }
    const shown = /^--[a-z][a-z\d.-]{0,39}(?==|$)/.exec(word)?.[0];
    warn(`skipped ${shown ?? 'a word'}, which is not an option of curl`);
    if (attached === undefined && !/^(?:-|https?:\/\/)/i.test(words[index] ?? '-')) {
      if (words.length > index + 1 || groups.at(-1)!.has('url')) index++;
    }
  };
  const addShort = (word: string): void => {
    for (let at = 1; at < word.length; at++) {
      const definition = BY_LETTER.get(word[at]);
      if (!definition) return warn('skipped a word that is not an option of curl');
      add(definition, word.slice(at + 1) || undefined);
      if (definition.takesValue) return;
    }
  };
  let areOptionsOver = false;
  while (index < words.length) {
    const word = words[index++];
    if (areOptionsOver || !word.startsWith('-')) groups.at(-1)!.add('url', word);
    else if (word === '--') areOptionsOver = true;
    else if (word.startsWith('--')) addLong(word);
    else addShort(word);
  }
  return groups;
}

/** curl 7 takes any start of a name that no other name has. */
function definitionOf(written: string): Definition | undefined {
  if (BY_NAME.has(written)) return BY_NAME.get(written);
  const candidates = DEFINITIONS.filter(({ name }) => name.startsWith(written));
  return candidates.length === 1 ? candidates[0] : undefined;
}
