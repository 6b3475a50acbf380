import js from '@eslint/js';
import ts from 'typescript-eslint';

const THROUGH_HOST = 'Reach the operating system through Host, so that the simulator can stand in.';

/** The host implementations, and code that is real by nature and never simulated. */
const REAL_WORLD = [
  'daemon/src/base/host/node/**',
  'daemon/src/programs/tools/**',
  'vtc-runner/src/{base,cli,init,library,secrets,suite,simulation,reproduce,conform}/**',
  'vtc-runner/src/entities/{shell,process,haproxy,syslog,load,target}{.ts,/**}',
  'vtc-runner/src/entities/varnish/real/**',
  '**/*.entry.ts',
];

const SYSTEM_MODULES = {
  regex:
    '^((node:)?(net|dgram|dns|tls|https?|http2|child_process|cluster|worker_threads|fs|os|timers|perf_hooks)(/promises)?|koffi|execa)$',
  message: THROUGH_HOST,
};

const FROM = '[callee.property.name="toString"][callee.object.callee.property.name="from"]';
const isUtf8 = (list, index) =>
  `:matches([${list}.length=${index}], [${list}.${index}.value=/^utf-?8$/])`;

/** What only `daemon/src/base/bytes.ts` may do. */
const CONVERSIONS = [
  `CallExpression${FROM}[arguments.0.value="latin1"]${isUtf8('callee.object.arguments', 1)}`,
  `CallExpression${FROM}[callee.object.arguments.1.value="latin1"]${isUtf8('arguments', 0)}`,
  'NewExpression[callee.name=/^Text(De|En)coder$/]',
  'Literal[value=/^(utf-?16|ucs-?2)/]',
  'TSAsExpression[typeAnnotation.typeName.name="Bytes"]',
].map((selector) => ({ selector, message: 'Convert between bytes and text with bytes.ts.' }));

export default ts.config(
  { ignores: ['dist/', 'reports/out/', '**/*.generated.ts'] },
  js.configs.recommended,
  ts.configs.recommended,
  {
    rules: {
      eqeqeq: 'error',
      // tsc reports undefined names, and protocol code matches control characters on purpose.
      'no-undef': 'off',
      'no-control-regex': 'off',
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_' }],
    },
  },
  { files: ['**/*.cjs'], rules: { '@typescript-eslint/no-require-imports': 'off' } },
  {
    files: ['*/src/**/*.ts'],
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      'max-lines': ['error', { max: 500 }],
      'no-restricted-syntax': ['error', ...CONVERSIONS],
    },
  },
  {
    files: ['*/src/**/*.ts'],
    ignores: REAL_WORLD,
    rules: {
      'no-restricted-imports': ['error', { patterns: [SYSTEM_MODULES] }],
      'no-restricted-globals': [
        'error',
        ...['setTimeout', 'setInterval', 'setImmediate', 'performance', 'process'].map((name) => ({
          name,
          message: THROUGH_HOST,
        })),
      ],
      'no-restricted-properties': [
        'error',
        { object: 'Date', property: 'now', message: THROUGH_HOST },
        { object: 'Math', property: 'random', message: THROUGH_HOST },
      ],
      'no-restricted-syntax': [
        'error',
        ...CONVERSIONS,
        {
          selector: 'NewExpression[callee.name="Date"][arguments.length=0]',
          message: THROUGH_HOST,
        },
        {
          selector: ':matches(Program, ExportNamedDeclaration) > VariableDeclaration[kind="let"]',
          message: 'No module-level mutable state: one process holds several daemons.',
        },
      ],
    },
  },
  {
    // Chai asserts with bare property reads.
    files: ['*/test/**'],
    rules: {
      '@typescript-eslint/no-unused-expressions': 'off',
      '@typescript-eslint/no-explicit-any': 'off',
    },
  },
);
