import { isIP, SocketAddress } from 'node:net';
import { expect } from 'chai';
import fc from 'fast-check';
import {
  formatAddress,
  formatIp,
  parseEndpoint,
  parseIp,
  unmapIp,
} from '../../../src/base/host/index.js';

describe('host: addresses', () => {
  it('splits endpoints', () => {
    const cases = {
      a: ['a', undefined],
      'a:80': ['a', '80'],
      'a http': ['a', 'http'],
      ':80': ['', '80'],
      '::1': ['::1', undefined],
      '::1 80': ['::1', '80'],
      '[::1]': ['::1', undefined],
      '[::1]:80': ['::1', '80'],
    };
    for (const [text, [name, service]] of Object.entries(cases)) {
      expect(parseEndpoint(text)).to.deep.equal({ name, service });
    }
    expect(() => parseEndpoint('[::1')).to.throw("IPv6 address lacks ']'");
    expect(() => parseEndpoint('[::1]80')).to.throw('IPv6 address has wrong port separator');
    expect(formatAddress({ family: 'ipv6', ip: '::1', port: 80 })).to.equal('[::1]:80');
  });

  it('accepts the IP addresses that Node does', () => {
    const piece = fc.constantFrom(
      ':',
      '::',
      '1',
      '0',
      'fF0',
      '12345',
      '1:2:3',
      '.',
      '1.2.3.4',
      '256',
    );
    const nearly = fc.array(piece, { maxLength: 7 }).map((pieces) => pieces.join(''));
    const agrees = (text) => (parseIp(text) !== undefined) === isIP(text) > 0;
    fc.assert(fc.property(fc.oneof(nearly, fc.ipV4(), fc.ipV6()), agrees), { numRuns: 2000 });
  });

  it('prints IPv6 addresses as Node does', () => {
    const groups = fc.array(fc.constantFrom('0', '0', '00a', 'ffff'), {
      minLength: 7,
      maxLength: 7,
    });
    fc.assert(
      fc.property(groups, (rest) => {
        const address = ['1', ...rest].join(':');
        const expected = new SocketAddress({ address, family: 'ipv6' }).address;
        expect(formatIp(parseIp(address)!)).to.equal(expected);
      }),
    );
    expect(unmapIp(formatIp(parseIp('::ffff:102:304')!))).to.equal('1.2.3.4');
  });
});
