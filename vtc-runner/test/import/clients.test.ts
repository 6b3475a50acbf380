import { expect } from 'chai';
import { entry, expectToPass, fixture, har, imported } from './support.js';

const requestsOf = (input) =>
  imported(input, { keepSecrets: true })
    .script.replace(/ \\\n\t*/g, ' ')
    .match(/txreq .*/g);

describe('importing curl', () => {
  const POST = String.raw`txreq -req POST -url /a?b=1 -hdr "Host: example.com" -hdr "User-Agent: curl/7.88.1" -hdr "Accept: */*" -hdr "Cookie: c=d" -hdr "content-type: text/plain" -body {it's "5%"}`;
  const COPIES = {
    Chrome: `curl 'https://example.com/a?b=1' \\\n  -H 'content-type: text/plain' \\\n  -b 'c=d' \\\n  --data-raw $'it\\'s "5\\u0025"'`,
    'Chrome on Windows': `curl ^"https://example.com/a?b=1^" ^\r\n  -H ^"content-type: text/plain^" ^\r\n  -b ^"c=d^" ^\r\n  --data-raw ^"it's ^\\^"5^%^\\^"^"`,
    Safari: `curl 'https://example.com/a?b=1' \\\n-X 'POST' \\\n-H 'Cookie: c=d' \\\n-H 'content-type: text/plain' \\\n--data-binary 'it'\\''s "5%"'`,
    PowerShell:
      'curl.exe "https://example.com/a?b=1" `\n  -b "c=d" `\n  -H "content-type: text/plain" `\n  --data-raw "it\'s `"5%`""',
    'a prompt, after sudo': `[me@edge ~]$ sudo /usr/bin/curl example.com/a?b=1 --cookie=c=d -H 'content-type: text/plain' -d "it's \\"5%\\""`,
    'a quoted mail': `> $ curl -sXPOST example.com/a?b=1 -o /dev/null \\\n>   -bc=d -H "content-type: text/plain" -d "it's \\"5%\\"" 2>&1 | head`,
  };
  for (const [source, text] of Object.entries(COPIES)) {
    it(`reads a command from ${source}`, () => expect(requestsOf(text)).to.deep.equal([POST]));
  }

  it("follows curl's rules for methods, queries and headers", () => {
    expect(
      requestsOf(
        `curl -I -H Accept: a.example/1 ;\ncurl -G --data-urlencode 'q=a b' -u u:p -H Accept: a.example/2`,
      ),
    ).to.deep.equal([
      'txreq -req HEAD -url /1 -hdr "Host: a.example" -hdr "User-Agent: curl/7.88.1"',
      'txreq -url /2?q=a+b -hdr "Host: a.example" -hdr "Authorization: Basic dTpw" -hdr "User-Agent: curl/7.88.1"',
    ]);
  });

  it('reads a command within a sentence, and one that a mail program has styled', () => {
    const styled = Buffer.from('curl –I –H “X-A: b c” a.example/1').toString('latin1');
    for (const text of ['I run `curl -I -H "X-A: b c" a.example/1` twice.', styled]) {
      expect(requestsOf(text)).to.deep.equal([
        'txreq -req HEAD -url /1 -hdr "Host: a.example" -hdr "User-Agent: curl/7.88.1" -hdr "Accept: */*" -hdr "X-A: b c"',
      ]);
    }
  });

  it('reads the output of --trace-time', () => {
    const plain = '> GET /a HTTP/1.1\n> Host: a.example\n>\n< HTTP/1.1 404 Not Found\n< X-A: b\n<';
    expect(imported(plain.replace(/^/gm, '10:00:00.123456 '))).to.deep.equal(imported(plain));
  });

  it('gives scripts that pass for what follows a HEAD, and for PURGE', async () => {
    const purge = '$ curl -i -X PURGE a.example/\nHTTP/1.1 200 Purged\n';
    expect(imported(purge).notes.join()).to.include('give that with --vcl');
    await expectToPass({
      heads: imported('curl -I a.example/1\ncurl -I -b a=b a.example/2\ncurl a.example/3').script,
      purge: imported('curl -X PURGE a.example/').script,
    });
  });

  it('takes a command that is cut off within a quote', () => {
    const { script, notes } = imported(`curl a.example -d $'${'a'.repeat(100)}\\`);
    expect(script).to.include('a'.repeat(100));
    expect(notes).to.deep.equal(['line 1: the command is cut off within a quote']);
  });

  it('reads no file, and says so', () => {
    const { script, notes } = imported('curl -d @package.json a.example');
    expect(script).to.not.include('-body');
    expect(notes).to.deep.equal(["line 1: skipped curl's --data: files are not read"]);
  });

  it('replays transcripts, also from a mail and from -I', async () => {
    const transcript = fixture('curl-v.txt');
    const { script } = imported(transcript);
    expect(script.match(/resp.status == \d+/g).join()).to.match(/200.*301.*200.*200/);
    expect(
      imported(transcript.replace(/\r\n/g, '\n').replace(/^.*\r/gm, '').replace(/^/gm, '> '))
        .script,
    ).to.equal(script);
    const head = imported('$ curl -I https://a.example/\nHTTP/2 404\ncontent-length: 7\n').script;
    expect(head).to.include('resp.status == 404');
    await expectToPass({ script, head });
  });
});

describe('importing HAR', () => {
  it("replays Chromium's visit to a page, with and without VCL", async () => {
    const { script } = imported(fixture('chromium.har'));
    expect(script.match(/txreq/g)).to.have.length(8);
    expect(script).to.not.match(/correct-horse|tok-12345678|f3a9c1d27be04c55|sec-fetch/i);
    await expectToPass({
      script,
      withVcl: imported(fixture('chromium.har'), { vcl: fixture('logs/restart.vcl') }).script,
    });
  });

  it("knows each browser's habits", async () => {
    const { script, notes } = imported(
      har(
        entry({
          sent: { ':authority': 'example.com', 'sec-ch-ua-mobile': '?1' },
          got: { 'set-cookie': 'a=1\nb=2', 'content-encoding': 'br', vary: 'Sec-CH-UA-Mobile' },
          content: { text: 'aGk=', encoding: 'base64' },
        }),
        entry({ _fromCache: 'memory' }),
        entry({ _fetchType: 'Disk Cache' }),
        entry({ url: 'data:text/plain,a' }),
        entry({ status: 0 }),
        entry({
          url: 'https://example.com/big',
          content: { text: 'only the start', size: 2_000_000 },
        }),
        entry({ url: 'https://example.com/same', status: 304, sent: { 'If-None-Match': '"7"' } }),
      ),
    );
    expect(script)
      .to.include('-hdr "set-cookie: b=2"')
      .and.include('resp.body == hi')
      .and.include('-bodylen 2000000')
      .and.include('sec-ch-ua-mobile: ?1');
    expect(notes).to.deep.equal([
      "entry 2: skipped: it came from the browser's own cache",
      "entry 3: skipped: it came from the browser's own cache",
      'entry 4: skipped: it is not an HTTP request',
      'entry 5: skipped: it got no response',
    ]);
    await expectToPass({ script });
  });

  it('takes the complete entries of a file that is cut off or fenced', () => {
    const whole = har(entry({}), entry({ url: 'https://example.com/2' }));
    expect(requestsOf(whole.slice(0, -60))).to.have.length(1);
    expect(imported(whole.slice(0, -60)).notes.join()).to.include('cut off');
    expect(requestsOf(`\`\`\`json\n${whole}\n\`\`\`\n`)).to.have.length(2);
  });

  it('stops at 1,000 requests', () => {
    const { script, notes } = imported(
      har(...Array.from({ length: 1001 }, (_, n) => entry({ url: `http://a.example/${n}` }))),
    );
    expect(script).to.include('-url /999').and.not.include('-url /1000');
    expect(notes).to.deep.equal(['skipped all after the first 1000 requests']);
  });
});
