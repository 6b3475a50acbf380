import { existsSync } from 'node:fs';
import { join, relative } from 'node:path';
import { quote } from 'shell-quote';
import { CONFIG_FILE } from '../base/package.js';
import { UsageError } from '../base/usage-error.js';
import { type Repository, textOf } from './repository.js';

export type Service = 'github' | 'gitlab' | 'none';

export interface Workflow {
  /** From the current folder. */
  readonly path: string;
  readonly text: string;
  /** What is left for the user to do. */
  readonly advice?: string;
}

interface Commands {
  readonly install: string;
  readonly run: string;
}

const GITLAB_FILE = '.gitlab-ci.yml';

/** By its path, because in npm's registry this name is someone else's package. */
const VTC = 'node_modules/.bin/vtc';

export function guessService({ root }: Repository): Service {
  const hasRemote = /url\s*=.*gitlab/.test(textOf(join(root, '.git/config')));
  return hasRemote || existsSync(join(root, GITLAB_FILE)) ? 'gitlab' : 'github';
}

/** Both services look for it at the root, and expect a report's paths to start there. */
export function workflowFor(
  service: Service,
  folder: string,
  repository: Repository,
): Workflow | undefined {
  if (service === 'none') return undefined;
  const commands = commandsFor(folder, repository);
  const workflow = service === 'github' ? github(commands) : gitlab(commands, repository);
  return { ...workflow, path: relative('.', join(repository.root, workflow.path)) };
}

function commandsFor(folder: string, { root, packageFolder }: Repository): Commands {
  const word = (path: string): string => {
    const fromRoot = relative(root, path) || '.';
    if (/\$\{\{|\$\[\[|[\0-\x1f]|^\.\.(\/|$)/.test(fromRoot))
      throw new UsageError(
        `A workflow cannot name the folder ${JSON.stringify(fromRoot)}. Choose another, or --ci none.`,
      );
    return quote([fromRoot.replace(/^-/, './-')]);
  };
  const prefix = packageFolder === root ? '' : ` --prefix ${word(packageFolder)}`;
  const isConfigured = root !== process.cwd() && existsSync(CONFIG_FILE);
  const configuration = isConfigured ? ` --config ${word(CONFIG_FILE)}` : '';
  return {
    // From version 12, npm installs nothing from git unless it is told to.
    install: `npm ci --allow-git=root${prefix}`,
    run: `${word(join(packageFolder, VTC))} run ${word(folder)}${configuration} --sim --coverage --report html=vtc-report.html`,
  };
}

function github({ install, run }: Commands): Workflow {
  const text = `name: VCL
on:
  pull_request:
permissions:
  contents: read
jobs:
  test:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-node@v6
        with:
          node-version: 24
      - run: |
          ${install}
      - run: |
          ${run} --report github=-
      - if: always()
        uses: actions/upload-artifact@v7
        with:
          name: vtc-report
          path: vtc-report.html
`;
  return { path: '.github/workflows/vcl.yml', text };
}

function gitlab({ install, run }: Commands, { root }: Repository): Workflow {
  const text = `vcl:
  image: node:24
  script:
    - |
      ${install}
    - |
      ${run} --report junit=vtc-junit.xml --report cobertura=vtc-coverage.xml
  coverage: '/^All files +(\\d+(?:\\.\\d+)?)%/'
  artifacts:
    when: always
    paths:
      - vtc-report.html
    reports:
      junit: vtc-junit.xml
      coverage_report:
        coverage_format: cobertura
        path: vtc-coverage.xml
`;
  if (!existsSync(join(root, GITLAB_FILE))) return { path: GITLAB_FILE, text };
  const path = '.gitlab/vcl.yml';
  return { path, text, advice: `Add to ${GITLAB_FILE}:  include: ${path}` };
}
