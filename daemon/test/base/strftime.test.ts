import { expect } from 'chai';
import { strftime } from '../../src/base/strftime.js';

describe('strftime', () => {
  const newYear = new Date(Date.UTC(2021, 0, 1, 1, 2, 3));

  it('writes GMT unless it is given a zone', () => {
    expect(strftime(newYear, '%c %z %Z %G-%V %j')).to.equal(
      'Fri Jan  1 01:02:03 2021 +0000 GMT 2020-53 001',
    );
  });

  it('moves the calendar to the zone, and leaves the seconds since 1970', () => {
    const zone = { minutesEast: -210, name: () => 'NST' };
    expect(strftime(newYear, '%F %X %z %Z %j %s', zone)).to.equal(
      '2020-12-31 21:32:03 -0330 NST 366 1609462923',
    );
  });
});
