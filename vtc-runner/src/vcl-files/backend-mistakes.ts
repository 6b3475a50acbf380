// What a compiler refuses in those fields of a backend that a stand-in replaces or drops.
import {
  MAXIMUM_UNIX_PATH_BYTES,
  parseEndpoint,
  parseIp,
  SystemError,
} from '../../../daemon/src/index.js';
import { didYouMean } from '../language/suggest.js';
import { isAddress, isHostName, isPort, notAHost } from './addresses.js';
import { backendsOf, type DeclaredBackend } from './backends.js';
import { startsWith, type Mistake, type Piece } from './piece.js';

type Complaint = Omit<Mistake, 'at'> | undefined;

interface Setting {
  readonly backend: DeclaredBackend;
  /** Those declared before it, by their names in lower case, and the default one. */
  readonly above: ReadonlyMap<string, DeclaredBackend>;
  readonly isVersion40: boolean;
}

interface Rule {
  /** Of the one piece that is its value. */
  readonly kind: Piece['kind'];
  readonly takes: string;
  readonly example: string;
  readonly check?: (value: Piece, setting: Setting) => Complaint;
}

const STRING = { kind: 'CSTR', takes: 'a string' } as const;

const RULES: Readonly<Record<string, Rule>> = {
  host: { ...STRING, example: '"192.0.2.1"', check: checkHost },
  port: {
    ...STRING,
    example: '"8080"',
    check: ({ value }, { backend }) => (backend.fields.has('path') ? undefined : checkPort(value)),
  },
  path: { ...STRING, example: '"/run/app.sock"', check: checkPath },
  authority: { ...STRING, example: '"example.com"' },
  preamble: { kind: 'CBLOB', takes: 'a blob', example: ':SGk=:' },
  via: { kind: 'ID', takes: "a backend's name", example: 'proxy', check: checkVia },
  proxy_header: {
    kind: 'CNUM',
    takes: '1 or 2',
    example: '2',
    check: ({ text }) => ([1, 2].includes(Number(text)) ? undefined : wrongValue('proxy_header')),
  },
};

export function backendMistakes(pieces: readonly Piece[]): Mistake[] {
  const above = new Map<string, DeclaredBackend>();
  const isVersion40 = startsWith(pieces, 0, 'vcl', '4.0');
  return backendsOf(pieces).flatMap((backend) => {
    const mistakes = mistakesOf({ backend, above, isVersion40 });
    if (above.size === 0) above.set('default', backend);
    above.set(backend.name.text.toLowerCase(), backend);
    return mistakes.sort((one, other) => one.at.start - other.at.start);
  });
}

function mistakesOf(setting: Setting): Mistake[] {
  const { fields, repeatedNames } = setting.backend;
  const wrong = Object.entries(RULES).flatMap(([key, { kind, check }]) => {
    const field = fields.get(key);
    // The compiler sees a field that lacks its semicolon, and says so.
    if (field?.pieces.at(-1)!.kind !== ';') return [];
    const [value, another] = field.values;
    const complaint = value?.kind === kind && !another ? check?.(value, setting) : wrongValue(key);
    return complaint ? { ...complaint, at: (value ?? field.name).span } : [];
  });
  const repeats = repeatedNames.map(({ text, span }) => ({
    at: span,
    message: `.${text} is set twice`,
    hint: 'Remove one of the two.',
  }));
  return [...wrong, ...repeats];
}

function wrongValue(key: string): Complaint {
  const { takes, example } = RULES[key];
  return { message: `.${key} takes ${takes}`, hint: `For example: .${key} = ${example};` };
}

function checkPort(text: string): Complaint {
  if (isPort(text)) return undefined;
  const hint = 'Give a number up to 65535, or the name of a service, such as "http".';
  return { message: `"${text}" is not a port`, hint };
}

function checkHost({ value }: Piece): Complaint {
  if (/^\w+:\/\//.test(value))
    return { message: `"${value}" is a URL`, hint: 'Give only its host, and perhaps :PORT.' };
  if (/^[/@]/.test(value)) return { ...notAHost(value), hint: 'Use .path for a Unix socket.' };
  try {
    const { name, service } = parseEndpoint(value);
    const isHost = name === '' ? value.startsWith(':') : isAddress(name) || isHostName(name);
    if (!isHost) return notAHost(name || value);
    return service ? checkPort(service) : undefined;
  } catch (error) {
    if (!(error instanceof SystemError)) throw error;
    return { message: error.message, hint: 'For example: .host = "[2001:db8::1]:8080";' };
  }
}

function checkPath({ value }: Piece, { backend: { fields }, isVersion40 }: Setting): Complaint {
  const rival = ['host', 'via'].find((key) => fields.has(key));
  if (rival)
    return { message: `A backend cannot have both .${rival} and .path`, hint: 'Remove one.' };
  if (isVersion40) return { message: 'VCL 4.0 has no .path', hint: 'Start with: vcl 4.1;' };
  if (/^(\/|@.)/.test(value) && value.length <= MAXIMUM_UNIX_PATH_BYTES) return undefined;
  return {
    message: `"${value}" is not the path of a socket`,
    hint: `It starts with / or @, and has at most ${MAXIMUM_UNIX_PATH_BYTES} bytes.`,
  };
}

function checkVia({ text }: Piece, { backend: { fields }, above }: Setting): Complaint {
  const proxy = above.get(text.toLowerCase());
  if (!proxy) {
    const hint = didYouMean(text, above.keys()) ?? 'Declare it first, with a .host or a .path.';
    return { message: `No backend ${text} is declared above this one`, hint };
  }
  if (proxy.fields.has('via'))
    return { message: `${text} has a .via itself`, hint: 'Name a backend that has none.' };
  const authority = (fields.get('host_header') ?? fields.get('host'))?.values[0]?.value ?? '';
  if (
    fields.has('authority') ||
    !(authority.startsWith('[') || parseIp(parseEndpoint(authority).name))
  )
    return undefined;
  return {
    message: `With .via, the address "${authority}" cannot be the backend's authority`,
    hint: 'Add .authority with its host name.',
  };
}
