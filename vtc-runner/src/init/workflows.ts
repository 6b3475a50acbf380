import { existsSync, readFileSync } from 'node:fs';
import { quote } from 'shell-quote';
import { UsageError } from '../suite/usage-error.js';

export type Service = 'github' | 'gitlab' | 'none';

export interface Workflow {
  readonly path: string;
  readonly text: string;
  /** What is left for the user to do. */
  readonly advice?: string;
}

const GITLAB_FILE = '.gitlab-ci.yml';

/** By its path, because in npm's registry this name is someone else's package. */
const VTC = 'node_modules/.bin/vtc';

export function guessService(): Service {
  const remotes = existsSync('.git/config') ? readFileSync('.git/config', 'utf8') : '';
  return existsSync(GITLAB_FILE) || /url\s*=.*gitlab/.test(remotes) ? 'gitlab' : 'github';
}

export function workflowFor(service: Service, folder: string): Workflow | undefined {
  if (service === 'none') return undefined;
  if (/\$\{\{|[\0-\x1f]/.test(folder)) throw new UsageError('A workflow cannot name that folder');
  const run = `${VTC} run ${quote([folder])} --coverage --report html=vtc-report.html`;
  return service === 'github' ? github(run) : gitlab(run);
}

function github(run: string): Workflow {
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
      - run: npm ci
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

function gitlab(run: string): Workflow {
  const text = `vcl:
  image: node:24
  script:
    - npm ci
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
  if (!existsSync(GITLAB_FILE)) return { path: GITLAB_FILE, text };
  const path = '.gitlab/vcl.yml';
  return { path, text, advice: `Add to ${GITLAB_FILE}:  include: ${path}` };
}
