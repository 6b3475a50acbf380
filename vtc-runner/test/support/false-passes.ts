// Scripts in one line: " ; " ends a command, and "@" stands on the line that a message must name.
import { expect } from 'chai';
import { createNodeHost } from '../../../daemon/src/index.js';
import { checkScript } from '../../src/check/check.js';
import { ScriptRun } from '../../src/run/script-run.js';
import { Places } from '../../src/language/places.js';
import { simulateScript } from '../../src/run/simulate.js';
import { Project, titled, worldWith } from './scripts.js';

export const ASK = 'txreq ; rxresp';
export const ANSWER = 'rxreq ; txresp';

export function pair(server, client, start = '-run') {
  return `server s1 { ; ${server} ; } -start ; client c1 -connect \${s1_sock} { ; ${client} ; } ${start}`;
}

export function inStream(commands) {
  return `stream 1 { ; ${commands} ; } -run`;
}

function expand(text) {
  return text.replaceAll(' ; ', '\n').replace('@', '');
}

function filesOf(text, others) {
  const more = Object.entries(others).map(([name, each]) => [name, expand(each)]);
  return { 'a.vtc': titled(expand(text)), ...Object.fromEntries(more) };
}

const host = createNodeHost();

/** In simulation, if it can be. */
export async function run(text, overrides = {}, others = {}): Promise<any> {
  const project = new Project();
  project.write(filesOf(text, others));
  const settings = {
    ...{ timeoutSeconds: 60, macros: {}, daemonParameters: [], programFolders: [] },
    ...{ traceBytes: 2 ** 20, keepFolder: 'never', temporaryRoot: project.temporary },
    ...{ workingFolder: project.folder, ...overrides },
  };
  const job: any = { file: 'a.vtc', settings };
  const result = /\b(?:shell|process|load|syslog) /.test(text)
    ? new ScriptRun(job, host).run()
    : simulateScript({ ...job, settings: { ...settings, simulation: {} } }, host);
  return result.finally(() => project.remove());
}

export function check(text, options = {}, others = {}) {
  const { files } = worldWith(filesOf(text, others)).host;
  const settings = { workingFolder: '/scripts', macros: {}, portable: false, ...options };
  return checkScript(files, 'a.vtc', settings).map((finding) => ({
    ...finding,
    line: finding.at && new Places().line(finding.at),
  }));
}

/** It fails at the marked line, says that --lenient would excuse that, and passes with it. */
export function itFails(name, text, words, { isStatic = false, others = {} } = {}) {
  const line = 1 + text.slice(0, text.indexOf('@')).split(' ; ').length;
  it(name, async () => {
    const { failure } = await run(text, {}, others);
    expect(`${failure?.message} ${failure?.hint}`).to.include(words);
    expect(failure.hint).to.include('--lenient excuses this');
    if (text.includes('@')) expect(failure.place).to.include({ file: 'a.vtc', line });
    const lenient = await run(text, { lenient: true }, others);
    expect(lenient.status, lenient.failure?.message).to.equal('passed');
    if (!isStatic) return;
    const errors = (options) =>
      check(text, options, others).filter(({ severity }) => severity === 'error');
    expect(errors({}).map((each) => [each.line, each.message])).to.deep.equal([
      [failure.place.line, failure.message],
    ]);
    expect(errors({ lenient: true })).to.deep.equal([]);
  });
}

/** Neither a run nor `vtc check` has anything to say. */
export function itPasses(name, text, others = {}) {
  it(name, async () => {
    const { status, failure, warnings } = await run(text, {}, others);
    expect([status, failure?.message, warnings]).to.deep.equal(['passed', undefined, undefined]);
    expect(check(text, {}, others)).to.deep.equal([]);
  });
}
