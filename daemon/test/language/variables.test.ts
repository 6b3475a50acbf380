import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { VARIABLES } from '../../src/vocabulary/variables/index.js';
import { SUBROUTINES } from '../../src/facts/tables/vcl-subroutines.js';
import { setUp } from './support.js';

/**
 * Types and scopes as Varnish 8.0's manual gives them, kept apart from the table under test. Only
 * `storage.*` differs: Varnish itself allows it in every subroutine.
 */
const MANUAL = readFileSync(new URL('variables.tsv', import.meta.url), 'utf8')
  .trim()
  .split('\n')
  .slice(1)
  .map((line) => line.split('\t'))
  .map(([name, version, type, read, set, unset]) => ({ name, version, type, read, set, unset }));

const SAMPLES: Record<string, string> = {
  ...{ STRING: '"a"', HEADER: '"a"', BODY: '"a"', BOOL: 'true', INT: '200', DURATION: '1s' },
  ...{ BYTES: '1KB', BACKEND: 'b', STEVEDORE: 'storage.s0', TIME: 'now', BLOB: ':YQ==:' },
};

function isWithin(subroutine: string, scopes: string): boolean {
  const side = subroutine.startsWith('backend_')
    ? 'backend'
    : /^(init|fini)$/.test(subroutine)
      ? ''
      : 'client';
  return scopes.split(' ').some((scope) => [subroutine, side, 'all'].includes(scope));
}

function statementFor(verb: 'read' | 'set' | 'unset', name: string, type: string): string {
  if (verb === 'unset') return `unset ${name};`;
  if (verb === 'set') return `set ${name} = ${SAMPLES[type] ?? name};`;
  return type === 'HTTP' ? `header.regsub(${name}, "a", "b");` : `ban(${name});`;
}

describe('VCL variables', () => {
  const { compile, refusal } = setUp();
  const program = (version: string, subs: string) =>
    `vcl ${version}; backend b none; import header; ${subs}`;

  it('are those of the manual', () => {
    const ours = VARIABLES.map(
      ({ name, type }) => `${name}${type === 'HEADER' ? '.X-Any' : ''} ${type}`,
    );
    const theirs = MANUAL.filter(
      ({ name }) => !/^storage\.|content-length|transfer-encoding/.test(name),
    );
    expect(ours).to.have.members([...new Set(theirs.map(({ name, type }) => `${name} ${type}`))]);
  });

  for (const verb of ['read', 'set', 'unset'] as const) {
    it(`can be ${verb} in exactly the subroutines that it names`, () => {
      for (const { name, version, type, read, set, unset, [verb]: scopes } of MANUAL) {
        const syntax = version === 'both' ? '4.1' : version;
        const statement = statementFor(verb, name, type);
        const subFor = (subroutine: string) => `sub vcl_${subroutine} { ${statement} }`;
        const allowed = SUBROUTINES.filter((subroutine) => isWithin(subroutine, scopes));
        if (allowed.length === 0) {
          const home = SUBROUTINES.find((each) => isWithin(each, `${read} ${set} ${unset}`))!;
          expect(refusal(program(syntax, subFor(home))), statement).not.to.include('subroutine');
          continue;
        }
        expect(compile(program(syntax, allowed.map(subFor).join(''))).messages, statement).to.equal(
          '',
        );
        for (const subroutine of SUBROUTINES.filter((other) => !allowed.includes(other))) {
          expect(refusal(program(syntax, subFor(subroutine))), statement).to.include(
            `in subroutine 'vcl_${subroutine}'`,
          );
        }
      }
    }).timeout(30_000);
  }

  it('are out of place before they are read only', () => {
    const refusalOf = (subs: string) => refusal(program('4.1', subs));
    for (const statement of [
      'set obj.hits = 1;',
      'set resp.proto = "a";',
      'set bereq.body = "a";',
    ]) {
      expect(refusalOf(`sub vcl_recv { ${statement} }`))
        .to.include("Not available in subroutine 'vcl_recv'.")
        .and.not.include('Variable');
    }
    expect(refusalOf('sub vcl_recv { unset obj.http.a; }')).to.include(
      "Not available in subroutine 'vcl_recv'.\nVariable cannot be unset.",
    );
    const helper = 'sub helper { set obj.hits = 1; }';
    expect(refusalOf(`${helper} sub vcl_recv { call helper; }`)).to.include(
      "Not available from subroutine 'vcl_recv'.",
    );
    expect(refusalOf(`${helper} sub vcl_hit { call helper; }`)).to.include(
      'Variable is read only.',
    );
    expect(refusalOf('sub vcl_recv { set now += 1s; }')).to.include('Variable is read only.');
  });

  it('exist only in the versions that have them', () => {
    for (const { name, version } of MANUAL.filter(({ name }) => !name.endsWith('.proto'))) {
      if (version === 'both') continue;
      const text = program(version === '4.0' ? '4.1' : '4.0', `sub vcl_recv { unset ${name}; }`);
      expect(refusal(text)).to.include(`Symbol not found: '${name}' (Only available when`);
    }
  });
});
