import { expect } from 'chai';
import fc from 'fast-check';
import { ParameterStore } from '../../../src/programs/manager/parameters/store.js';
import {
  copyParametersFromJson,
  createParameters,
  definitionOf,
  formatBytes,
  PARAMETER_NAMES,
  parseBytes,
} from '../../../src/facts/tables/parameters.js';

describe('parameters', () => {
  it('accepts each default in the form that it is shown in', () => {
    const store = new ParameterStore();
    for (const name of PARAMETER_NAMES)
      store.set(name, definitionOf(name).format(store.values[name]));
    expect(store.values).to.eql(createParameters());
  });

  it('shows every size exactly', () => {
    const sizes = fc.tuple(fc.nat(2 ** 20), fc.nat(30)).map(([count, shift]) => count * 2 ** shift);
    fc.assert(
      fc.property(sizes, (bytes) => void expect(parseBytes(formatBytes(bytes))).to.equal(bytes)),
    );
    expect([256, 768, 65535, 98304, 2 ** 28].map(formatBytes)).to.eql([
      '0.25k',
      '0.75k',
      '65535b',
      '96k',
      '0.25G',
    ]);
  });

  it('reaches a worker with never intact, and with sets of bits changed in place', () => {
    const workers = createParameters();
    const { feature } = workers;
    const managers = createParameters({
      send_timeout: 'never',
      feature: '+http2',
      timeout_req: '1ms',
    });
    copyParametersFromJson(workers, JSON.stringify(managers));
    expect(workers).to.eql(managers);
    expect(feature.http2).to.equal(true);
  });

  it('protects a parameter under its other names too', () => {
    const store = new ParameterStore();
    store.protect('timeout_idle');
    expect(() => store.set('sess_timeout', '1')).to.throw('protected');
    expect(() => store.reset('timeout_idle')).to.throw('protected');
  });

  it('keeps the log buffer larger than a record', () => {
    const store = new ParameterStore();
    expect(() => store.set('vsl_reclen', '16k')).to.throw('Must be no more than 16372');
    expect(() => store.set('vsl_buffer', '256')).to.throw('Must be at least 267');
  });

  it('does not take the members of Object for names or units', () => {
    const store = new ParameterStore();
    expect(() => store.set('constructor', '1')).to.throw('Unknown parameter');
    expect(() => store.set('default_ttl', '1constructor')).to.throw('Invalid');
  });
});
