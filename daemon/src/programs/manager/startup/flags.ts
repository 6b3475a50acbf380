import { parseArgs } from 'node:util';
import { StartupError } from '../basics/startup-error.js';

interface Flag {
  /** Absent for a flag that takes none. */
  readonly argument?: string;
  readonly help: string;
}

export const FLAGS: Readonly<Record<string, Flag>> = {
  a: {
    argument: '[name=]address[:port][,PROTO]',
    help: 'Listen here; repeatable. The port may be a range, as in 80-81. Or /path[,user=U][,group=G][,mode=M], or @abstract. PROTO is HTTP or PROXY. Default: :80.',
  },
  b: { argument: 'host[:port]|/path|none', help: 'Use this one backend, and no VCL of your own.' },
  f: {
    argument: 'file',
    help: "Load this VCL; repeatable, and the last is used. With -f '' no worker starts unless -I makes a VCL active.",
  },
  n: { argument: 'name|/path', help: 'The work folder, by which the tools find this daemon.' },
  s: {
    argument: '[name=]kind[,options]',
    help: 'A store; repeatable: malloc[,size] or file,path[,size]. Default: malloc,100m.',
  },
  p: { argument: 'param=value', help: 'Set a parameter; repeatable.' },
  r: { argument: 'param[,param]...', help: 'Forbid changing these parameters from the CLI.' },
  t: { argument: 'ttl', help: 'The same as -p default_ttl=ttl.' },
  l: { argument: 'size', help: 'The same as -p vsl_space=size.' },
  F: { help: 'Stay in the foreground.' },
  d: { help: 'Stay in the foreground, offer the CLI on standard input, and wait for start.' },
  C: { help: 'Compile the VCL, print the JavaScript on standard error, and exit.' },
  I: {
    argument: 'file',
    help: 'Run these CLI commands before the worker starts. One that begins with - may fail.',
  },
  i: { argument: 'identity', help: 'The value of server.identity. Default: the host name.' },
  P: { argument: 'file', help: "Write the manager's process id here." },
  T: { argument: 'address:port|none', help: 'Offer the CLI here. Default: 127.0.0.1:0.' },
  M: { argument: 'address:port', help: 'Connect to this address, and offer it the CLI.' },
  S: {
    argument: 'file|none',
    help: 'The secret that CLI clients must know. Default: a random one in the work folder.',
  },
  j: {
    argument: 'jail[,options]',
    help: 'none, or unix[,user=U][,workuser=U]. The default for root is unix.',
  },
  u: { argument: 'user', help: 'The same as -j unix,user=user.' },
  g: { argument: 'group', help: "The jail's group, instead of its user's." },
  w: {
    argument: 'min[,max[,timeout]]',
    help: 'Set thread_pool_min, thread_pool_max and thread_pool_timeout.',
  },
  h: {
    argument: 'critbit|classic|simple_list',
    help: 'Accepted; there is one kind of cache index.',
  },
  W: {
    argument: 'epoll|poll|kqueue|ports',
    help: 'Accepted; there is one way of waiting for connections.',
  },
  E: { argument: 'extension', help: 'An error: extensions are shared libraries for Varnish.' },
  x: { argument: 'parameter|vsl|cli|builtin|optstring', help: 'Print a reference and exit.' },
  V: { help: 'Print the version and exit.' },
  '?': { help: 'Print this and exit.' },
};

/** The flags of a command line, in their order. */
export class CommandLine {
  readonly flags: { readonly letter: string; readonly value: string }[] = [];

  /** Throws `StartupError`. */
  constructor(words: readonly string[]) {
    const options = Object.fromEntries(
      Object.entries(FLAGS).map(([short, { argument }]) => [
        short,
        { short, type: argument ? 'string' : 'boolean' } as const,
      ]),
    );
    for (const token of parseArgs({ args: [...words], options, strict: false, tokens: true })
      .tokens) {
      if (token.kind === 'positional')
        throw new StartupError(`Too many arguments (${token.value}...)`);
      if (token.kind !== 'option') continue;
      const { name: letter, rawName, value } = token;
      if (!Object.hasOwn(FLAGS, letter) || rawName.startsWith('--'))
        throw new StartupError(`Unknown option ${rawName}`);
      if (letter === 'V' || letter === 'x')
        throw new StartupError(`${rawName} must be the first argument`);
      if (FLAGS[letter].argument && value === undefined) {
        throw new StartupError(
          `The option ${rawName} needs an argument: ${FLAGS[letter].argument}`,
        );
      }
      this.flags.push({ letter, value: value ?? '' });
    }
  }

  has(letter: string): boolean {
    return this.flags.some((flag) => flag.letter === letter);
  }

  all(letter: string): string[] {
    return this.flags.filter((flag) => flag.letter === letter).map((flag) => flag.value);
  }

  last(letter: string): string | undefined {
    return this.all(letter).at(-1);
  }
}

/** Refuses flags that make no sense together, or here. */
export function checkFlags(line: CommandLine): void {
  const has = (letter: string): boolean => line.has(letter);
  const [hashMethod, ...hashArguments] = (line.last('h') ?? 'critbit').split(',');
  const waiter = line.last('W') ?? 'epoll';
  const rules: [isBroken: boolean, message: string][] = [
    [
      has('E'),
      `Cannot load extension ${line.last('E')}: extensions are shared libraries, which only Varnish can load`,
    ],
    [has('d') && has('F'), 'Only one of -d or -F can be specified'],
    [has('b') && has('f'), 'Only one of -b or -f can be specified'],
    [line.all('b').length > 1, 'Only one -b allowed'],
    [line.all('I').length > 1, 'Only one -I allowed'],
    [
      has('C') && !has('b') && !line.all('f').some(Boolean),
      '-C needs either -b <backend> or -f <vcl_file>',
    ],
    [has('C') && has('d'), '-d makes no sense with -C'],
    [has('C') && has('F'), '-F makes no sense with -C'],
    [!['b', 'f', 'd', 'M'].some(has), "Neither -b nor -f given. (use -f '' to override)"],
    [
      !['critbit', 'classic', 'simple', 'simple_list'].includes(hashMethod),
      `Unknown hash method "${hashMethod}"`,
    ],
    [
      hashMethod !== 'classic' && hashArguments.length > 0,
      `Hash method "${hashMethod}" takes no arguments`,
    ],
    [hashArguments.length > 1, '(-hclassic) too many arguments'],
    [line.last('j') === '', '-j argument is empty'],
    [line.last('T') === '', '-T argument is empty: give an address and port, or none'],
    [
      /[^\w!#$%&'*+.^`|~-]/.test(line.last('i') ?? ''),
      'Invalid -i argument: it goes into Via, so it must be an HTTP token',
    ],
    [!['epoll', 'poll', 'kqueue', 'ports'].includes(waiter), `Unknown waiter method "${waiter}"`],
  ];
  const broken = rules.find(([isBroken]) => isBroken);
  if (broken) throw new StartupError(broken[1]);
}
