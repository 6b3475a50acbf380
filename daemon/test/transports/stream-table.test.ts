import { expect } from 'chai';
import fc from 'fast-check';
import { StreamTable } from '../../src/transports/http2/stream-table.js';

describe('StreamTable', () => {
  it('agrees with a Map, whichever streams end first', () => {
    const steps = fc.array(fc.option(fc.nat(60), { freq: 2 }), { maxLength: 100, size: 'max' });
    fc.assert(
      fc.property(steps, (endings) => {
        const table = new StreamTable();
        const model = new Map();
        let nextId = 1;
        for (const id of endings) {
          if (id === null) {
            const stream = { id: (nextId += 2) };
            table.add(stream);
            model.set(stream.id, stream);
          } else {
            expect(table.get(id)).to.equal(model.get(id));
            table.delete(id);
            model.delete(id);
          }
          expect(table.all).to.eql([...model.values()]);
          expect(table.size).to.equal(model.size);
        }
      }),
    );
  });
});
