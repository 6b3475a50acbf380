import { execFile } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { promisify } from 'node:util';
import { expect } from 'chai';

const VARNISHD = '/usr/sbin/varnishd';

/** Since 7.1, requests have a Via, and the Beresp timestamp follows the head. "hitmiss" is new too. */
const CHANGED_IN_8 = /(Req|Bereq)(Header|Unset) Via$|Timestamp Beresp$/;

async function logsOf(...flags: string[]) {
  const out = mkdtempSync(`${tmpdir()}/beside-varnish-`);
  try {
    const words = [
      'bin/vtc.cjs',
      'run',
      ...flags,
      `-Dout=${out}`,
      'fixtures/telemetry/every-handling.vtc',
    ];
    await promisify(execFile)(process.execPath, words).catch(({ stdout }) => expect.fail(stdout));
    const [access, records] = ['access', 'records'].map((name) =>
      readFileSync(`${out}/${name}.txt`, 'latin1'),
    );
    return {
      access: access.replaceAll(' hitmiss miss ', ' miss miss ').split('\n'),
      tags: tagsOf(records),
    };
  } finally {
    rmSync(out, { recursive: true });
  }
}

/** "1001 ReqHeader Host": each record's id and tag, and its first word unless that is a number. */
function tagsOf(listing: string) {
  const records = [...listing.matchAll(/^-\S* +(\d+) (\w+) +[bc] ([A-Za-z_-]*)/gm)];
  return records
    .toSorted((a, b) => Number(a[1]) - Number(b[1]))
    .map(([, id, tag, word]) => `${id} ${tag} ${word}`)
    .filter((line) => !CHANGED_IN_8.test(line));
}

describe("the same traffic through vtcd and Debian's Varnish", function () {
  let ours, theirs;

  before(async function () {
    if (!existsSync(VARNISHD)) this.skip();
    this.timeout(60_000);
    [ours, theirs] = await Promise.all([logsOf(), logsOf('--varnishd', VARNISHD)]);
  });

  it('gives the same access log', () => {
    expect(theirs.access).to.have.length.above(20);
    expect(ours.access).to.deep.equal(theirs.access);
  });

  it('gives the same sequence of records', () => {
    expect(theirs.tags).to.have.length.above(500);
    expect(ours.tags).to.deep.equal(theirs.tags);
  });
});
