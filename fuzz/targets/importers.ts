import { checkScript } from '../../vtc-runner/src/check/check.js';
import { MAXIMUM_FILE_BYTES } from '../../vtc-runner/src/language/limits.js';
import { ImportError, importScript } from '../../vtc-runner/src/reproduce/import/index.js';
import type { Random, Target } from '../engine/target.js';
import { expectSame, orRefusal, projectFiles } from './support.js';
import { sealedWorld } from './sealed-world.js';

/** What follows this in an input is given as `--vcl`. */
const WITH_VCL = '\n--vcl\n';
const SCRIPT = '/tmp/a.vtc';
const ODD_VALUES = [null, true, -1, 0, 1.5, 1e21, '', 'a', [], [null], {}, undefined];

const CURL_COMMANDS = [
  `curl 'http://a.example/b?token=c' -H 'Cookie: d=e' -H $'F: \\x41\\n' --compressed \\\n -u g:h`,
  `$ curl -sX PUT --data-binary "a=\\"b\\"" --json {} -b c=d -r 0-1 -A e --http2 https://[::1]:8/`,
  'curl -G -d a=b --data-urlencode "c=d e" -F f=g -I -e h --url a.example | cat; curl ^"b^"',
];

/** Replaces one value somewhere in a JSON tree. */
function changeValue(value: unknown, random: Random, mutate: (text: string) => string): unknown {
  if (typeof value === 'string' && random.below(3) > 0) return mutate(value);
  if (typeof value !== 'object' || value === null || random.below(12) === 0)
    return random.pick<unknown>(ODD_VALUES);
  const members = value as Record<string, unknown>;
  const key = random.pick(Object.keys(members));
  members[key] = changeValue(members[key], random, mutate);
  return members;
}

/** Logs, curl commands and transcripts, and HAR. The script is checked, and never run. */
export function createTarget(): Target {
  const { files } = sealedWorld().host;
  const vcls = projectFiles('fixtures/import/logs/*.vcl');
  const logs = projectFiles('fixtures/import/logs/*.log');
  const hars = projectFiles('fixtures/import/*.har').flatMap((text) => {
    const { log } = JSON.parse(text) as { log: { entries: unknown[] } };
    return log.entries.map((_, at) =>
      JSON.stringify({ log: { entries: log.entries.slice(at, at + 2) } }),
    );
  });
  return {
    seeds: [
      ...logs.map((log, index) => (index % 2 ? log : log + WITH_VCL + vcls[index])),
      ...projectFiles('fixtures/import/*.txt'),
      ...CURL_COMMANDS,
      ...hars,
    ],
    words: ['${a}', '\\u0000', '\\ud800', '%zz', ' -H ', ' -d ', "$'", '> ', '< ', '* ', '```\n'],
    reshape(input, random, mutate) {
      const har = input.startsWith('{') && orRefusal(SyntaxError, (): unknown => JSON.parse(input));
      if (!har || har instanceof SyntaxError) return mutate(input);
      return JSON.stringify(changeValue(har, random, mutate)) ?? '';
    },
    run(input, random) {
      const [report, vcl] = input.split(WITH_VCL).map((text) => Buffer.from(text, 'latin1'));
      const keepSecrets = random.below(4) === 0;
      const imported = orRefusal(ImportError, () => importScript(report, { vcl, keepSecrets }));
      if (imported instanceof ImportError) return false;
      if (imported.script.length > MAXIMUM_FILE_BYTES) return true;
      files.write(SCRIPT, imported.script);
      const errors = checkScript(files, SCRIPT, { workingFolder: '/', macros: {}, portable: false })
        .filter(({ severity }) => severity === 'error')
        .map(({ message }) => message);
      expectSame([], errors, 'The imported script is wrong');
      return true;
    },
  };
}
