import { expect } from 'chai';
import fc from 'fast-check';
import { Acl } from '../../src/vocabulary/operations/acl.js';
import { PREAMBLE, setUp } from './support.js';

const { compile } = setUp();

function aclOf(flags: string, entries: string) {
  const result = compile(
    `${PREAMBLE}acl a ${flags} { ${entries} } sub vcl_recv { if (client.ip ~ a) {} }`,
  );
  if (!result.ok) throw new Error(result.messages);
  const acl = new Acl(result.vcl.acls[0]);
  const records: string[] = [];
  const log: any = { text: (_: number, text: string) => records.push(text) };
  const matches = (ip: string) =>
    acl.matches({ family: ip.includes(':') ? 'ipv6' : 'ipv4', ip, port: 0 }, log);
  return { matches, records, messages: result.messages, size: result.vcl.acls[0].entries.length };
}

describe('an ACL', () => {
  const network = fc
    .record({ byte: fc.nat(255), bits: fc.integer({ min: 0, max: 5 }), isNegated: fc.boolean() })
    .map(({ byte, bits, isNegated }) => ({ first: byte & (0xff00 >> bits), bits, isNegated }));
  const networks = fc.uniqueArray(network, {
    selector: ({ first, bits }) => `${first}/${bits}`,
    maxLength: 20,
  });
  const FAMILIES = {
    IPv4: { address: (byte: number) => `200.1.2.${byte}`, prefix: 24 },
    IPv6: { address: (byte: number) => `fd00::${byte.toString(16)}`, prefix: 120 },
  };

  for (const [family, { address, prefix }] of Object.entries(FAMILIES)) {
    it(`lets the longest ${family} prefix decide, folded or not`, () => {
      fc.assert(
        fc.property(
          networks,
          fc.constantFrom('', '-fold', '+fold(-report)', '+table'),
          (list, flags) => {
            const lines = list.map(
              ({ first, bits, isNegated }) =>
                `${isNegated ? '!' : ''}"${address(first)}"/${prefix + bits};`,
            );
            const { matches } = aclOf(flags, lines.join(''));
            for (let byte = 0; byte < 256; byte++) {
              const covering = list.filter(
                ({ first, bits }) => (byte & (0xff00 >> bits)) === first,
              );
              const [longest] = covering.sort((a, b) => b.bits - a.bits);
              expect(matches(address(byte)), address(byte)).to.equal(longest?.isNegated === false);
            }
          },
        ),
        { numRuns: 200 },
      );
    });
  }

  it('is folded unless it says -fold, and never across an exclusion', () => {
    const entries = '"10.0.0.0"/8; "10.1.0.0"/16; ! "10.2.0.0"/16; "10.2.3.0"/24;';
    expect([aclOf('', entries).size, aclOf('-fold', entries).size]).to.deep.equal([3, 4]);
    expect(aclOf('', entries).messages).to.include('supersedes / removes');
    expect(aclOf('-fold', entries).messages).to.equal('');
  });

  it('sums up its warnings if it is folded very often', () => {
    const entries = Array.from({ length: 4096 }, (_, at) => `"10.0.${at >> 8}.${at & 255}";\n`);
    const { messages, size } = aclOf('', entries.join(''));
    expect(size).to.equal(1);
    expect(messages)
      .to.match(/ACL a: 4\d{3} more entries were folded/)
      .and.have.length.below(20_000);
  });

  it('keeps the families apart, and takes short IPv4 addresses as networks', () => {
    const { matches } = aclOf('', '"::"/0; "10.1"; ("no..name");');
    expect(['::1', '10.1.255.3', '10.2.0.0', '0.0.0.0'].map(matches)).to.deep.equal([
      true,
      true,
      false,
      false,
    ]);
  });

  it('logs the entry that decided, and what was fixed or folded', () => {
    const entries = '"10.0.1.0"/24; "10.0.0.0/24"; "10.0.0.7"; ! "10.9.9.9"/16;';
    const { matches, records, messages, size } = aclOf('+log +fold -pedantic', entries);
    ['10.0.0.7', '10.9.0.1', '::1'].forEach(matches);
    expect(records).to.deep.equal([
      'MATCH a "10.0.0.0"/23 fixed: folded',
      'NEG_MATCH a "10.9.9.9"/16 fixed: 10.9.0.0/16',
      'NO_MATCH a',
    ]);
    expect(size).to.equal(2);
    expect(messages).to.include('supersedes / removes').and.include('expanding mask');
    expect(aclOf('+fold(-report) -pedantic', entries).messages).to.equal('');
  });
});
