// The requests that a curl command would send. What a script cannot do as curl does is named.
import type { Request } from '../capture.js';
import { bodyOf, cleanUrl, TOKEN } from '../headers.js';
import { MAXIMUM_EXCHANGES } from '../limits.js';
import { percentEncoded } from '../../../wire/percent.js';
import { dataOf, urlQueryOf } from './data.js';
import { baseName, formOf } from './form.js';
import { expandGlob } from './glob.js';
import { FILES_ARE_NOT_READ, parseOptions, skipped, type Options, type Warn } from './options.js';
import { CHALLENGED_SCHEMES, GivenHeaders, headersOf, type Content } from './request-headers.js';
import { hasScheme, parseUrl, withoutDotSegments, type Address } from './url.js';

/** The options that change what curl sends in a way that a script does not follow, by reason. */
const UNHONOURED: Readonly<Record<string, readonly string[]>> = {
  [FILES_ARE_NOT_READ]: [
    ...['config', 'etag-compare', 'upload-file'],
    ...['netrc', 'netrc-file', 'netrc-optional'],
  ],
  'the script answers no challenge, and sends no Authorization': CHALLENGED_SCHEMES,
  'the script signs nothing, and sends no Authorization': ['aws-sigv4'],
  'the script asks as it would ask the server itself': [
    ...['proxy', 'proxy1.0', 'proxy-user', 'proxy-header', 'proxytunnel'],
  ],
  'the script sends no PROXY line': ['haproxy-protocol', 'haproxy-clientip'],
  'the script speaks HTTP/1.1': ['http3', 'http3-only'],
  'the script sends one request after another': ['parallel'],
  'line ends stay as they are': ['crlf', 'use-ascii'],
};

/** Each with the options that remove it. */
const ADDED_BY_FAKE_CLIENTS = [
  ['Host', '--header'],
  ['User-Agent', '--user-agent or --header'],
];

const PRINT_ONLY = ['help', 'manual', 'version', 'dump-ca-embed'];

/** A request, and what made curl send it. */
export interface Order {
  readonly request: Request;
  readonly address: Address;
  readonly options: Options;
}

/** `words` follow "curl". `mayRepeat` is asked before the options are copied for a further URL. */
export function ordersOf(
  words: readonly string[],
  warn: Warn,
  mayRepeat: (sizeBytes: number) => boolean,
): Order[] {
  const groups = parseOptions(words, warn);
  const printing = PRINT_ONLY.find((name) => groups.some((options) => options.has(name)));
  if (printing) {
    warn(`skipped a command: with --${printing}, curl sends nothing`);
    return [];
  }
  const orders: Order[] = [];
  for (const options of groups) {
    nameUnhonoured(options, warn);
    const optionBytes = options.list.reduce(
      (sum, [name, value = '']) => sum + (name === 'url' ? 0 : name.length + value.length),
      0,
    );
    let count = 0;
    for (const { url, upload } of transfersOf(options, warn)) {
      if (count++ > 0 && (count > MAXIMUM_EXCHANGES || !mayRepeat(optionBytes + url.length))) {
        warn('skipped the further URLs of a command: its options have been repeated too often');
        break;
      }
      const address = parseUrl(url, options.last('proto-default'));
      if (!address) warn(NOT_A_REQUEST);
      else
        for (const request of requestTo(address, upload, options, warn))
          orders.push({ request, address, options });
    }
  }
  return orders;
}

const NOT_A_REQUEST = 'skipped a word that is not an HTTP request';

function nameUnhonoured(options: Options, warn: Warn): void {
  for (const [reason, names] of Object.entries(UNHONOURED))
    for (const name of names) if (options.has(name)) warn(skipped(name, reason));
}

/** The first `--upload-file` goes to the first URL, and so on. */
function* transfersOf(options: Options, warn: Warn): Generator<{ url: string; upload?: string }> {
  const [words, uploads] = [options.values('url'), options.values('upload-file')];
  for (const [index, word] of words.entries()) {
    if (word.startsWith('@')) warn(skipped('url', FILES_ARE_NOT_READ));
    else if (!looksLikeUrl(word, words.length === 1)) warn(NOT_A_REQUEST);
    else {
      const urls = options.has('globoff') ? [word] : expandGlob(word);
      if (!urls) warn('curl refuses these brackets without --globoff: the URL is taken as it is');
      for (const url of urls ?? [word]) yield { url, upload: uploads[index] || undefined };
    }
  }
}

/** curl takes any word for a host's name, but here it may be one of a sentence. */
function looksLikeUrl(word: string, isAlone: boolean): boolean {
  return (
    hasScheme(word) || /^[^/?#]*[.:]|^localhost\b/.test(word) || (isAlone && word.includes('/'))
  );
}

function requestTo(
  address: Address,
  upload: string | undefined,
  options: Options,
  warn: Warn,
): Request[] {
  const given = new GivenHeaders(options, warn);
  const data = dataOf(options, warn);
  const form = formOf(options, given.formType, warn);
  const contents: Content[] = [];
  if (upload !== undefined) contents.push({ kind: 'file', text: '' });
  if (form !== undefined) contents.push({ kind: 'form', text: form });
  if (data !== undefined && !options.has('get')) contents.push({ kind: 'data', text: data });
  if (contents.length + Number(options.has('head')) > 1)
    warn('curl refuses more than one of --head, --data, --form and --upload-file');
  const content = options.has('head') ? undefined : contents.at(0);
  const method = options.last('request') ?? methodOf(options, content);
  if (!TOKEN.test(method)) {
    warn("skipped a request: the value of curl's --request is not a method");
    return [];
  }
  const query = options.has('get') && data !== undefined ? data : urlQueryOf(options, warn);
  const url = options.last('request-target') ?? targetOf(address, query, upload, options);
  if (cleanUrl(url) !== url) warn('curl sends no URL with a space: the script has it encoded');
  nameFraming(given, content, warn);
  const headers = headersOf(options, given, address, content, warn);
  for (const [name, option] of ADDED_BY_FAKE_CLIENTS) {
    if (!headers.some(([each]) => each.toLowerCase() === name.toLowerCase()))
      warn(`curl's ${option} takes ${name} away, but the script's client may add its own`);
  }
  const protocol = protocolOf(options, address, warn);
  return [{ method, url: cleanUrl(url), protocol, headers, body: content && bodyOf(content.text) }];
}

function methodOf(options: Options, content: Content | undefined): string {
  if (content) return content.kind === 'file' ? 'PUT' : 'POST';
  return options.has('head') ? 'HEAD' : 'GET';
}

function targetOf(
  address: Address,
  addedQuery: string | undefined,
  upload: string | undefined,
  options: Options,
): string {
  // To add a query, curl parses the URL once more, and then forgets `--path-as-is`.
  const isAsItIs = options.has('path-as-is') && addedQuery === undefined;
  let path = isAsItIs ? address.path : withoutDotSegments(address.path);
  // curl writes the escapes of what it adds to a URL in lower case.
  const added = (text: string): string => text.replace(/%[\da-f]{2}/gi, (hex) => hex.toLowerCase());
  if (upload && !/^[-.]$/.test(upload) && path.endsWith('/'))
    path += added(percentEncoded(baseName(upload)));
  let { query } = address;
  if (addedQuery !== undefined)
    query = (query?.replace(/[^&]$/, '$&&') ?? '') + added(addedQuery.split('#')[0]) || undefined;
  return query === undefined ? path : `${path}?${query}`;
}

/** A script gives each body its true length, and sends it at once. */
function nameFraming(given: GivenHeaders, content: Content | undefined, warn: Warn): void {
  const length = content ? String(content.text.length) : undefined;
  const differing = [
    given.has('content-length') && given.value('content-length') !== length && 'Content-Length',
    ...['Transfer-Encoding', 'Expect'].filter((name) => given.value(name.toLowerCase())),
  ];
  for (const name of differing)
    if (name) warn(`curl's --header for ${name} is not sent as it is: the script frames the body`);
}

function protocolOf(options: Options, { isSecure }: Address, warn: Warn): string {
  const [version] = options.named(/^http[123]/).at(-1) ?? [];
  if (version === 'http1.0') return 'HTTP/1.0';
  if (version === 'http2-prior-knowledge' || (version === 'http2' && isSecure)) return 'HTTP/2.0';
  if (version === 'http2') warn(skipped(version, 'the script asks for no upgrade from HTTP/1.1'));
  return 'HTTP/1.1';
}
