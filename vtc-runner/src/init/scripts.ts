// The texts of the scripts that `vtc init` writes. They are Latin-1.
import { posix } from 'node:path';
import type { Survey } from './survey.js';

/** Not a .vtc, so that running the folder does not take it for a script. */
export const SETUP_FILE = 'setup.inc';

/** What a request led to, and how it was handled the first and the second time. */
export interface Observation {
  readonly headers: readonly string[];
  readonly status: string;
  readonly first: string;
  readonly second: string;
}

function word(text: string): string {
  if (/^(\$\{testdir\})?[\w./+@-]+$/.test(text)) return text;
  const escape = (character: string): string =>
    `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`;
  return `"${text.replace(/["\\\0-\x1f]/g, escape)}"`;
}

export function stubOptions(stubs: Survey['stubs']): string[] {
  return [...stubs].map((stub) => `-stub ${stub.filter(Boolean).join(' ')}`);
}

export function setupScript({ file, backends, remaps, stubs }: Survey, folder: string): string {
  const local = (path: string): string =>
    word(`\${testdir}/${posix.relative(folder, path) || '.'}`);
  const options = [
    `-vcl-file ${local(file)}`,
    ...[...remaps].map(([from, to]) => `-remap ${word(from)} ${local(to)}`),
    ...stubOptions(stubs),
    '-backend * s1',
    '-start',
  ];
  const notes = [
    backends.length > 1 &&
      `# To tell backends apart, give one a server of its own: -backend ${backends.at(-1)} s2\n`,
    stubs.size > 0 &&
      '# Each -stub stands in for a module that vtcd lacks. Its value is a guess.\n',
  ];
  return `# Every script includes this. s1 stands in for the backends.
server s1 -route * {
\ttxresp -hdr "Content-Type: text/html" -body "from the backend"
} -start

${notes.filter(Boolean).join('')}varnish v1 ${options.join(' \\\n\t')}
`;
}

const TITLES: Readonly<Record<string, string>> = {
  hit: 'The front page is cached',
  miss: 'The front page is not cached',
  pass: 'The front page is passed to the backend',
  pipe: 'The front page is piped to the backend',
  synth: 'The VCL answers for the front page itself',
};

function script(title: string, clients: readonly string[]): string {
  return `vtest "${title}"\n\ninclude \${testdir}/${SETUP_FILE}\n\n${clients.join('\n')}`;
}

function client(headers: readonly string[], first: string[], second: string[]): string {
  const request = ['txreq -url /', ...headers.map((header) => `-hdr "${header}"`)].join(' ');
  const exchange = (checks: string[]): string =>
    [request, 'rxresp', ...checks].map((line) => `\t${line}\n`).join('');
  return `client c1 {\n${exchange(first)}\n${exchange(second)}} -run\n`;
}

/** The names of its captures end with the request's index. */
export function observingScript({ requests }: Survey): string {
  const clients = requests.map((headers, index) =>
    client(
      headers,
      [`capture status${index} resp.status`, `capture first${index} resp.handling`],
      [`capture second${index} resp.handling`],
    ),
  );
  return script('What the VCL does with the front page', clients);
}

export function firstScript({ headers, status, first, second }: Observation): string {
  return script(TITLES[second], [
    client(
      headers,
      [`expect resp.status == ${status}`, `expect resp.handling == ${first}`],
      [`expect resp.handling == ${second}`],
    ),
  ]);
}
