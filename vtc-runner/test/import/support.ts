import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { importScript } from '../../src/reproduce/import/index.js';
import { Project } from '../support/scripts.js';

export const fixture = (name) => readFileSync(`fixtures/import/${name}`, 'latin1');

/** Texts are Latin-1. */
export function imported(input, { vcl, ...options }: any = {}) {
  const { script, notes } = importScript(Buffer.from(input, 'latin1'), {
    ...options,
    vcl: vcl && Buffer.from(vcl, 'latin1'),
  });
  return { script: script.toString('latin1'), notes };
}

/** By name, "passed" or the failure's kind and message. */
export async function simulate(scripts) {
  const project = new Project();
  try {
    const files = Object.entries<any>(scripts).map(([name, text]) => [
      `${name}.vtc`,
      Buffer.from(text, 'latin1'),
    ]);
    project.write(Object.fromEntries(files));
    const { stdout } = await project.run('run -j1 --sim --strict --report json=report.json .');
    const { tests } = JSON.parse(project.read('report.json'));
    const statuses = Object.fromEntries(
      tests.map(({ file, status }) => [/([^/]*)\.vtc$/.exec(file)[1], status]),
    );
    return { statuses, stdout };
  } finally {
    project.remove();
  }
}

export async function expectToPass(scripts) {
  const { statuses, stdout } = await simulate(scripts);
  expect(statuses, stdout).to.deep.equal(
    Object.fromEntries(Object.keys(scripts).map((name) => [name, 'passed'])),
  );
}

const pairs = (headers) => Object.entries(headers).map(([name, value]) => ({ name, value }));

export function entry({
  url = 'https://example.com/',
  method = 'GET',
  sent = {},
  posted,
  status = 200,
  got = {},
  content = {},
  ...rest
}: any) {
  return {
    startedDateTime: '2024-05-01T10:00:00.000Z',
    request: { method, url, headers: pairs(sent), postData: posted },
    response: { status, statusText: '', headers: pairs(got), content },
    ...rest,
  };
}

export const har = (...entries) =>
  Buffer.from(JSON.stringify({ log: { version: '1.2', entries } }, null, 1)).toString('latin1');

/** As varnishlog prints it, from records between bars or on lines. */
export function transaction(kind, id, records) {
  const lines = records.trim().split(/\s*[\n|]\s*/);
  const padded = lines.map((line) => line.replace(/^\w+ ?/, (tag) => `-   ${tag.padEnd(15)}`));
  return `*   << ${kind} >> ${id}\n${padded.join('\n')}\n\n`;
}
