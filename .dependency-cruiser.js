// Which way imports may point, type imports included. docs/architecture.md has the picture.

/** A layer imports only from those before it. Where it lists its folders, so do they. */
const DAEMON_LAYERS = {
  base: ['rows', 'host', 'regex'],
  facts: ['tables', 'telemetry', 'cli'],
  protocols: ['http', 'http1', 'http2', 'proxy-protocol'],
  services: ['storage', 'cache', 'filters', 'backend'],
  transaction: [],
  vocabulary: ['variables', 'operations', 'vmods'],
  language: ['source', 'parse', 'generate', 'runtime'],
  steps: [],
  transports: ['http2', 'http1'],
  control: [],
  programs: [],
};

const MANAGER_FOLDERS = [
  'basics',
  'workers',
  'parameters',
  'sockets',
  'vcl',
  'supervision',
  'cli',
  'startup',
];

// prettier-ignore
const RUNNER_FOLDERS = [
  'base', 'language', 'wire', 'secrets', 'vcl-files', 'engine', 'simulation', 'entities', 'run',
  'suite', 'init', 'check', 'reproduce', 'conform', 'library', 'cli',
];

/** The only circles that may exist. Each is mutual recursion in what the code does. */
const CIRCLES = [
  {
    reason:
      'A step of a request returns the next: a restart leads back, and an include starts anew.',
    folder: 'daemon/src/steps',
    files: [
      'request/receive',
      'request/lookup',
      'request/deliver',
      'request/synth',
      'pipe/pipe',
      'esi/includer',
    ],
  },
  {
    reason: 'A step of a fetch returns the next: any can fail, and a retry leads back.',
    folder: 'daemon/src/steps/fetch',
    files: ['send', 'response', 'refresh', 'body', 'error'],
  },
  {
    reason:
      'A task runs its VCL, which acts on that task. A request and its transport call each other.',
    folder: 'daemon/src/transaction',
    files: [
      'task',
      'loaded-vcl',
      'vcl-context',
      'request/request',
      'request/transport',
      'fetch/fetch',
    ],
  },
  {
    reason:
      'A frame opens, feeds or resets a stream, and the end of a stream can end its connection.',
    folder: 'daemon/src/transports/http2',
    files: [
      'connection',
      'frame-dispatcher',
      'header-blocks',
      'open-stream',
      'stream',
      'outgoing-response',
    ],
  },
  {
    reason:
      'A director resolves to a backend, which is a director. A lent connection returns to it.',
    folder: 'daemon/src/services/backend',
    files: ['director', 'backend', 'backend-connection'],
  },
  {
    reason: 'A verb is given its call and context, through which it runs blocks of other verbs.',
    folder: 'vtc-runner/src/engine',
    files: ['verb', 'call', 'context'],
  },
  {
    reason: 'A session hands each frame to its stream, and a stream sends through its session.',
    folder: 'vtc-runner/src/entities/http2',
    files: ['session', 'stream'],
  },
  {
    reason: 'The kernel runs processes, and a process calls the kernel.',
    folder: 'vtc-runner/src/simulation/world',
    files: ['kernel', 'process'],
  },
];

const MOST_FILES_IN_A_CIRCLE = 25;

function forbid(name, comment, from, to) {
  return { name, comment, severity: 'error', from, to };
}

/** Each folder may import from those before it: not from a later one, nor one that is not listed. */
function ordered(parent, folders) {
  return folders.map((folder, index) =>
    forbid(
      'layers',
      `In ${parent}, the order is ${folders.join(', ')}.`,
      { path: `^${parent}/${folder}/` },
      {
        path: `^${parent}/[^/]+/`,
        pathNot: `^${parent}/(${folders.slice(0, index + 1).join('|')})/`,
      },
    ),
  );
}

function membersOf({ folder, files }) {
  if (files.length > MOST_FILES_IN_A_CIRCLE)
    throw new Error(`The circle in ${folder} is too large`);
  return `^${folder}/(${files.join('|')})\\.ts$`;
}

const NO_CIRCLE = 'Give the part what it uses, or name the circle in .dependency-cruiser.js.';

export default {
  forbidden: [
    ...ordered('daemon/src', Object.keys(DAEMON_LAYERS)),
    ...Object.entries(DAEMON_LAYERS).flatMap(([layer, parts]) =>
      ordered(`daemon/src/${layer}`, parts),
    ),
    ...ordered('daemon/src/programs/manager', MANAGER_FOLDERS),
    ...ordered('vtc-runner/src', RUNNER_FOLDERS),
    forbid(
      'programs-apart',
      'What two programs share belongs in control.',
      { path: '^daemon/src/programs/([^/]+)/' },
      { path: '^daemon/src/programs/', pathNot: '^daemon/src/programs/$1/' },
    ),
    forbid(
      'cache-without-sockets',
      'The cache and its stores know nothing of connections.',
      { path: '^daemon/src/(services/(cache|storage)|base/rows)/' },
      { path: '^daemon/src/(protocols/(http1|http2|proxy-protocol)/|base/host/network)' },
    ),
    forbid(
      'daemon-stands-alone',
      'The daemon imports only its own layers, libraries and the manifest.',
      { path: '^daemon/src/' },
      {
        pathNot: ['^daemon/src/[^/]+/', 'node_modules/', '^package\\.json$'],
        dependencyTypesNot: ['core'],
      },
    ),
    forbid(
      'public-entry',
      "The runner imports only the daemon's public entry.",
      { path: '^vtc-runner/src/' },
      { path: '^daemon/', pathNot: '^daemon/src/index\\.ts$' },
    ),
    forbid(
      'reporters-see-results',
      'Reporters import nothing but the result types.',
      { path: '^reports/src/' },
      { path: '^(daemon|vtc-runner)/' },
    ),
    forbid('no-circle', NO_CIRCLE, { pathNot: CIRCLES.map(membersOf) }, { circular: true }),
    ...CIRCLES.map(membersOf).map((members) =>
      forbid(
        'no-circle',
        NO_CIRCLE,
        { path: members },
        { circular: true, via: { pathNot: members } },
      ),
    ),
    forbid(
      'resolved',
      'An import that is not found could hide a circle.',
      {},
      { path: '^\\.', couldNotResolve: true },
    ),
  ],
  options: { tsPreCompilationDeps: true, doNotFollow: { path: 'node_modules' } },
};
