import { expect } from 'chai';
import fc from 'fast-check';
import { delaysInMs, startingOrder } from '../../src/suite/order.js';

describe('startingOrder', () => {
  it('leaves short scripts of equal length as they are listed', () => {
    expect(startingOrder([0, 0, 0])).to.deep.equal([0, 1, 2]);
  });

  it('starts the longest first, and spreads the short ones by the time that each long one takes', () => {
    expect(startingOrder([0, 2000, 0, 6000, 500, 0])).to.deep.equal([3, 4, 0, 2, 1, 5]);
  });

  it('starts every script once', () => {
    fc.assert(
      fc.property(
        fc.array(fc.oneof(fc.double({ min: 0, max: 5000 }), fc.double())),
        (durationsMs) => {
          expect(startingOrder(durationsMs)).to.have.members([...durationsMs.keys()]);
        },
      ),
      { seed: 1 },
    );
  });
});

describe('delaysInMs', () => {
  it('adds up the delays of a script, and not those in comments or values', () => {
    const text =
      'delay 1.5\nclient c1 {\n\tdelay .5\n\t# delay 9\n\ttxreq -body "delay 9"\n}\ndelay 2';
    expect(delaysInMs(text)).to.equal(4000);
  });

  it('does not believe a delay that no script would sit out', () => {
    expect(delaysInMs(`delay ${'9'.repeat(400)}`)).to.equal(30_000);
  });
});
