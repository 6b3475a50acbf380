import { execFile, execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { promisify } from 'node:util';
import { expect } from 'chai';
import { ordersOf } from '../../src/reproduce/import/curl/command.js';
import { readCommand } from '../../src/reproduce/import/curl/shell-words.js';
import { expectToPass, imported } from './support.js';

const toBytes = (text) => Buffer.from(text).toString('latin1');
const linesOf = (text) => text.trim().split(/\n(?! )/);

function read(line) {
  const { words, warnings } = readCommand(toBytes(line), 0);
  const requests = ordersOf(
    words.slice(1),
    (message) => warnings.push(message),
    () => true,
  ).map(({ request }) => request);
  return { requests, warnings };
}

const ALIKE = linesOf(String.raw`
curl a.test
curl -sSLkvi -m5 -XPUT -HX:1 -Aagent -o /dev/null a.test
curl -H 'X: 1' -b a=1 -e r -A ua -r 1-2 -u u:p -z '1 Jan 2020' a.test
curl --compressed --no-compressed --get --no-get -d a --no-buffer --no-keepalive a.test
curl --max-filesize 1000 --tls-max 1.2 --pass a.secret --retry 0 -w out.txt --noproxy b.test a.test
curl --url a.test/1 a.test/2 -- a.test/3
curl -b a=1 a.test/1 --next -d x=1 a.test/2 -: -I a.test/3
curl -0 -d a a.test
curl --http1.0 --http1.1 a.test
curl -X purge a.test
curl -X GET -d a a.test
curl -X OPTIONS --request-target '*' a.test
curl HTTP://A.Test:080/Path a.test:8080 http:/a.test/b http://a.test:/c
curl a.test/a/./b/../c/..//d/. a.test/../.. 'a.test/a?b/../c#d' a.test/...
curl --path-as-is a.test/a/../../b/.
curl 'a.test?a' 'a.test/?' 'a.test#a' 'a.test/a"<>\^|%zz?"<>\|é'
curl '[::1]:8080/a' 'http://[fe80::1%25lo]/' 'http://[0:0::A]/' 0x7f.1 a%41.test.
curl a%40b:c%3A@a.test a@a.test http://:b@a.test
curl a:b@a.test -u c:d
curl 'a.test/{a,b}[08-10:2][y-z]' '{a,b}.test/{,c\,d}'
curl 'a.test/a[]=1&b\[1\]\{\}\a'
curl -g 'a.test/[1-2]{a,b}'
curl -H 'X: 1' -H 'host: a' -H 'X: 2' a.test
curl -H Host: -H Accept: -H User-Agent: -H 'X;' -H 'Y:  ' -H Z:z a.test
curl -H 'A b: c' -H 'D : e' -H 'F(): g' a.test
curl -H $'X: 1\r\nY: 2' a.test
curl -A x -e b -r 1-2 -u a:b -b a=1 -H 'cookie: b=2' -H 'referer: a' -H 'Range: x' -H Authorization: a.test
curl -A '' -e ';auto' -b '' a.test
curl -e 'http://b.test/;auto' a.test
curl --oauth2-bearer t -u a:b a.test
curl --digest --no-digest -u 'é:b:c' a.test
curl -r 5 a.test
curl -r -5,7-9 -I a.test
curl -r 5-6 -d abc a.test
curl -C 100 a.test
curl -C 0 a.test
curl -z '-Sun, 06 Nov 1994 08:49:37 -0130' a.test
curl -z 'Sunday, 06-Nov-94 08:49:37 GMT' a.test
curl -z 'Sun Nov  6 08:49:37 1994' a.test
curl -z '=20200102 10:11' a.test
curl -d a=1 --data-raw @b --data-binary $'c\n' --data-ascii 'd e' a.test
curl -d '' a.test
curl -d a -H Content-Type: -H 'Content-Length: 1' a.test
curl --json '{"a":1' --json '}' -H 'X: 1' -d b a.test
curl --json 1 -H 'accept: a/b' -G a.test
curl --data-urlencode 'a=b@c é*~' --data-urlencode '=d=e' --data-urlencode 'f g' --data-urlencode 'h@i=j' a.test
curl -G -d a=1 -d b 'a.test/?c#d' 'a.test/?' 'a.test/?e&'
curl -GI -d '' a.test
curl --url-query 'a=b c' --url-query '+d=%20' -d e 'a.test/?f'
curl -F a=1 -F 'b=2;type=text/x; charset=c' -F 'c="x;\"y";filename=z.png' -F =v -F 'd"e= f ;g' -F h= a.test
curl --form-string 'a=@b;type=c' -F 'd=e;headers="X: 1"' -F 'f=;filename=g' -H 'X: 1' a.test
curl --form-escape -F 'a"b=c' -H 'Content-Type: multipart/mixed' a.test
curl a.test -d "a\"\$\\\b"'c\'d\ e$'\'\x41\101\e\cA\[\?' -H "X: a"'b'c
curl a.test \
  -d '#a' -d '>b' 2>&1 >/dev/null -H 'X: 1' </dev/null # -I
curl 'a.test/1'>/dev/null -d a#b &>/dev/null; true -I
`);

/** Later versions differ in these. */
const ALIKE_IN_7_88 = linesOf(String.raw`
curl -b a=1 -b b=2 --compressed a.test
curl --tr-encoding -H 'Connection: close' -H 'X: 1' a.test
curl --user-ag x --refer y --data-b z --HEADER 'X: 1' a.test
curl -d '' -d a -d '' a.test
curl a.test/é/%2e%2E/%2F
curl -G --data-urlencode 'a=é/' -d b=%2F --url-query c 'a.test/%2F?%2F'
curl --url-query 'a=é/' --path-as-is a.test/b/../c
curl --url-query '' 'a.test/?a' 'a.test/?'
curl -F a=b -r 1-2 -H Content-Type: a.test
`);

/** Without what curl draws at random, and what a script works out itself. */
function comparable({ method, url, protocol, headers, body }) {
  const lines = headers
    .filter(([name]) => !/^content-length$/i.test(name))
    .map(([name, value]) => `${name}: ${value}`);
  return [`${method} ${url} ${protocol}`, ...lines, '', body?.text ?? '(no body)']
    .join('\n')
    .replace(/curl\/[\d.]+/, 'curl/VERSION')
    .replace(/-{24}[\da-zA-Z]{16,22}/g, 'BOUNDARY');
}

/** Undefined until it is whole. */
function parseRequest(text) {
  const [, head, rest] = /^(.*?)\r\n\r\n(.*)$/s.exec(text) ?? [];
  const length = /^content-length: (\d+)/im.exec(head)?.[1];
  if (head === undefined || rest.length < Number(length)) return undefined;
  const [start, ...lines] = head.split('\r\n');
  const [method, url, protocol] = start.split(' ');
  const headers = lines.map((line) => /^([^:]*): *(.*)$/s.exec(line).slice(1));
  return { method, url, protocol, headers, body: length && { text: rest } };
}

describe('a curl command', () => {
  let server, received;
  before(async () => {
    server = createServer((socket) => {
      let text = '';
      socket.on('data', (bytes) => {
        const request = parseRequest((text += bytes.toString('latin1')));
        if (!request) return;
        received.push(request);
        socket.end('HTTP/1.1 204 No Content\r\nConnection: close\r\n\r\n');
      });
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
  });
  after(() => server.close());

  async function sentByCurl(line) {
    received = [];
    const here = `--connect-to ::127.0.0.1:${server.address().port}`;
    const command = line.replace(/^curl/, `curl -q ${here}`).replace(/ (--next|-:)/g, `$& ${here}`);
    await promisify(execFile)('bash', ['-c', command], { env: { PATH: process.env.PATH } });
    return received;
  }

  const curl = (...words) => execFileSync('curl', words, { encoding: 'utf8' });
  const isFollowedVersion = curl('--version').startsWith('curl 7.88.');

  for (const line of [...ALIKE, ...ALIKE_IN_7_88]) {
    it(`sends what the real curl sends: ${line}`, async function () {
      if (!isFollowedVersion && ALIKE_IN_7_88.includes(line)) this.skip();
      const { requests, warnings } = read(line);
      const sent = await sentByCurl(line);
      expect(sent).to.not.be.empty;
      expect(requests.map(comparable as any)).to.deep.equal(sent.map(comparable));
      expect(warnings).to.have.length(line.match(/-A ''|-H (?:Host|User-Agent):/g)?.length ?? 0);
    });
  }

  it('gives scripts that pass', async () => {
    await expectToPass({ ...ALIKE.map((line) => imported(toBytes(line)).script) });
  });

  it('may have any option that curl lists, whose value is neither a URL nor in a note', () => {
    const listed = [...curl('--help', 'all').matchAll(/^ (?:(-.),| {3}) (--\S+)( [<[])?/gm)];
    expect(listed.length).to.be.above(240);
    for (const [, short, long, value] of listed) {
      if (/^--(?:url|help|manual|version|dump-ca-embed|proto-default)$/.test(long)) continue;
      for (const option of [long, short ?? long]) {
        const { requests, warnings } = read(
          `curl ${option} ${value ? 'a.secret' : ''} http://a.test/`,
        );
        expect(
          requests.map(({ headers }) => headers[0][1]),
          option,
        ).to.deep.equal(['a.test']);
        expect(warnings.join(), option).to.not.match(/a\.secret|not an option/);
      }
    }
  });

  for (const options of [
    ...['--data @a', '--data-urlencode a@b', '--url-query @a', '--json @a', '--form a=@b'],
    ...['--header @a', '--cookie a', '--upload-file a', '--config a', '--netrc', '--url @a'],
    ...['--etag-compare a', '--time-cond a', '--continue-at -', '--user a', '--expand-data a'],
    ...['--digest -u a:b', '--ntlm -u a:b', '--anyauth -u a:b', '--aws-sigv4 a -u a:b'],
    ...['--proxy a', '--proxy1.0 a', '--haproxy-protocol', '--http2', '--http3', '--parallel'],
    ...["--header 'A b'", "--header 'Content-Length: 9' -d a", "--header 'Expect: a'"],
    ...["--header 'Transfer-Encoding: chunked' -d a", "--form 'a=b;encoder=base64'"],
    ...["--user-agent ''", '--header Host:'],
    ...['--head -d a', "--request 'A B'", '--version', '--of-tomorrow a.secret', '--globoff'],
  ]) {
    it(`names what a script cannot honour: ${options}`, () => {
      const line = options === '--globoff' ? `'a.test/?a[b]=1'` : `${options} a.test`;
      const { requests, warnings } = read(`curl ${line}`);
      expect(warnings.join()).to.include(options.split(' ')[0]);
      expect(JSON.stringify(requests)).to.not.match(/a\.secret|YTpi/);
    });
  }

  it('keeps the method and the names where a file is missing', () => {
    const [post, put, form] = read(
      'curl -d @a a.test -: -T dir/b.txt a.test/c/ -: -F d=@dir/e.png a.test',
    ).requests;
    expect([post.method, put.method, put.url]).to.deep.equal(['POST', 'PUT', '/c/b.txt']);
    expect(form.body.text).to.include('name="d"; filename="e.png"\r\nContent-Type: image/png');
  });

  it('speaks HTTP/2 where curl is told to', () => {
    const { requests } = read('curl --http2-prior-knowledge a.test -: --http2 https://a.test:443');
    expect(requests.map(({ protocol, headers }) => `${protocol} ${headers[0][1]}`)).to.deep.equal([
      'HTTP/2.0 a.test',
      'HTTP/2.0 a.test',
    ]);
  });

  it('has an international name in ASCII', () => {
    expect(read('curl bücher.test').requests[0].headers[0][1]).to.equal('xn--bcher-kva.test');
  });

  it('ends a long range at the limit for requests', () => {
    const { requests, warnings } = read("curl 'a.test/[1-999999999999][a-z]'");
    expect([requests.length, requests[999].url]).to.deep.equal([1000, '/39l']);
    expect(warnings.join()).to.include('skipped the further URLs');
  });
});

describe("a shell's words", () => {
  const wordsOf = (text) => readCommand(text, 0).words.slice(1);

  it('keep what the shell would expand, with a warning', () => {
    const line = 'curl "a $(echo -n "b c" | base64)" $(date +%s) ${D}/e {1..3} `f g`';
    expect(wordsOf(line)).to.deep.equal([
      ...['a $(echo -n "b c" | base64)', '$(date +%s)', '${D}/e', '{1..3}', '`f g`'],
    ]);
    for (const word of ['$A', '"$A"', '$(a)', '{1..3}', 'a?b=1&c=2'])
      expect(readCommand(`curl ${word}`, 0).warnings, word).to.have.length(1);
    expect(readCommand(`curl '$A' "\\$A" a$ && b`, 0).warnings).to.be.empty;
  });

  it('end at the limit for a command', () => {
    const { end, isCutOff, warnings } = readCommand(`curl "${'a\\"'.repeat(1 << 22)}`, 0);
    expect([end, isCutOff, warnings.length]).to.deep.equal([1 << 20, true, 1]);
  });

  const BODY = '{"a":"b\\\\c & 5% $d 😀"}\nx';
  for (const [source, text] of Object.entries({
    'a POSIX shell': String.raw`curl -d $'{"a":"b\\\\c & 5% $d \ud83d\ude00"}\nx' \  ${'\n'}  -I`,
    'cmd.exe, from Chrome': String.raw`curl -d ^"^{^\^"a^\^":^\^"b^\^\^\^\c ^& 5^% ^$d 😀^\^"^}^${'\n\n'}x^" ^${'\n'}  -I`,
    'cmd.exe, from Firefox': String.raw`curl -d "{""a"":""b\\\\c & 5"%" $d 😀""}"^${'\n\n'}"x" -I`,
    PowerShell: 'curl.exe `\n -d \'{\\"a\\":"b\\\\c & 5% $d 😀"}\'"`nx" `\n -I',
  })) {
    it(`are read for ${source}`, () =>
      expect(wordsOf(toBytes(text))).to.deep.equal(['-d', toBytes(BODY), '-I']));
  }
});
