import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { expect } from 'chai';
import fc from 'fast-check';
import { SaxesParser } from 'saxes';
import { renderAnnotations, renderJobSummary } from '../src/github.js';
import { renderJson } from '../src/json.js';
import { renderJunit } from '../src/junit.js';
import { renderTap } from '../src/tap.js';
import { renderTest } from '../src/terminal.js';
import { oneLine, PLAIN } from '../src/text.js';
import { RUN } from './sample.js';

/** Throws unless the text is well-formed XML. */
function elementsOf(xml) {
  const elements = [];
  const parser = new SaxesParser();
  parser.on('opentag', (element) => elements.push(element));
  parser.write(xml).close();
  return elements;
}

describe('the JUnit report', () => {
  it('tells failures, errors, skips and flakes apart', () => {
    const elements = elementsOf(renderJunit(RUN));
    expect(elements.map(({ name }) => name).join(' ')).to.equal(
      'testsuites testsuite testcase testcase failure testcase error testsuite testcase skipped testcase flakyFailure testcase skipped',
    );
    expect(elements[0].attributes).to.include({ tests: '6', failures: '1', errors: '1' });
  });

  it('keeps any title and output as text', () => {
    const anything = fc.string({
      unit: fc.oneof(
        fc.constantFrom(...'<>&"\'', '&lt;', ']]>'),
        fc.nat(0xffff).map((code) => String.fromCharCode(code)),
        fc.nat(32).map((code) => String.fromCharCode(code)),
      ),
    });
    fc.assert(
      fc.property(anything, (text) => {
        const test = {
          ...RUN.tests[2],
          title: `[${text}]`,
          failure: { kind: 'script', message: text, details: [text] },
        };
        const elements = elementsOf(renderJunit({ ...RUN, tests: [test] }));
        expect(elements).to.have.length(4);
        expect(elements[2].attributes.name).to.equal(
          oneLine(`cases/broken.vtc: [${text}]`).replaceAll('\t', ' '),
        );
      }),
    );
  });
});

describe('the TAP report', () => {
  it('has one result line for each script, whatever they printed', () => {
    const results = renderTap(RUN).match(/^(not )?ok \d+/gm);
    expect(results).to.deep.equal(['ok 1', 'not ok 2', 'not ok 3', 'ok 4', 'ok 5', 'not ok 6']);
  });

  it('is read by prove, and a title cannot excuse a failure', function () {
    if (spawnSync('prove', ['--version']).status !== 0) this.skip();
    const folder = mkdtempSync(`${tmpdir()}/vtc-test-`);
    writeFileSync(`${folder}/report.tap`, renderTap(RUN));
    const { stdout } = spawnSync('prove', ['--exec', 'cat', `${folder}/report.tap`], {
      encoding: 'utf8',
    });
    rmSync(folder, { recursive: true });
    expect(stdout)
      .to.contain('Tests: 6 Failed: 2')
      .and.contain('Failed tests:  2-3')
      .and.not.contain('Parse errors');
  });
});

describe('the GitHub report', () => {
  it('annotates the failing expectation, in one line for each script', () => {
    const lines = renderAnnotations(RUN).split(/[\r\n]/);
    expect(lines.map((line) => line.split(' ')[0])).to.deep.equal([
      '::error',
      '::error',
      '::warning',
      '::notice',
      '',
    ]);
    expect(lines[0]).to.match(
      /^::error file=cases\/a%2Cb.vtc,line=7,col=9,endColumn=20,title=Failed%3A Expected/,
    );
    expect(lines[0]).to.contain('forged %250A');
  });

  it('keeps output inside its block in the job summary', () => {
    const [heading, ...blocks] = renderJobSummary(RUN).trimEnd().split('\n\n');
    expect(heading).to.equal('### vtc: 1 passed, 2 failed, 1 skipped, 1 flaky, 1 known failure');
    expect(blocks).to.have.length(4);
    for (const block of blocks)
      expect(block).to.match(/^<details.*<pre>[^<\n]*<\/pre><\/details>$/);
  });
});

describe('the other reports', () => {
  it('JSON reads back as the run', () => {
    const { tests, outcome, ...rest } = JSON.parse(renderJson(RUN));
    expect(outcome).to.equal('failed');
    expect({ ...rest, tests: tests.map(({ outcome: _, ...test }) => test) }).to.deep.equal(RUN);
  });

  it('the terminal gets no control characters', () => {
    expect(renderTest(RUN.tests[1], 'verbose', PLAIN))
      .to.contain('\\x1b[31m')
      .and.not.match(/[\0-\x08\x0b-\x1f]/);
  });
});
