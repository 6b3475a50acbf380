import { expect } from 'chai';
import { BUNDLED_MODULE_NAMES } from '../../src/vocabulary/vmods/names.js';
import { BUNDLED_MODULES } from '../../src/vocabulary/vmods/bundled.js';

describe('the names of bundled modules', () => {
  it('are those of the registry', () => {
    expect(BUNDLED_MODULE_NAMES).to.have.members(BUNDLED_MODULES.map(({ name }) => name));
  });
});
