import { expect } from 'chai';
import { eachWithProject } from '../support/scripts.js';
import { expectToPass, fixture, imported, simulate, transaction } from './support.js';

const toBytes = (text) => Buffer.from(text).toString('latin1');

const client = (end) =>
  transaction(
    'Request',
    2,
    `Begin req 1 rxreq | ReqStart 10.1.1.1 4000 a0 | ReqMethod GET | ReqURL /a | ReqProtocol HTTP/1.1
    ReqHeader Host: a.example | VCL_call RECV | ${end}`,
  );
const fetch = (end) =>
  transaction(
    'BeReq',
    3,
    `Begin bereq 2 fetch | Timestamp Start: 1700000000.0 0.0 0.0 | BereqMethod GET | BereqURL /a
    BereqHeader Host: a.example | VCL_call BACKEND_FETCH | VCL_return fetch | ${end}`,
  );
const missWith = (status, reason) =>
  client(`VCL_return hash | VCL_call MISS | VCL_return fetch | Link bereq 3 fetch | RespStatus ${status}
    RespReason ${reason} | RespHeader X-Varnish: 2 | VCL_call DELIVER | VCL_return deliver | End`);
const FAILED = missWith(503, 'Backend fetch failed');
const failedFetch = (errors, seconds = 0) =>
  fetch(`${errors} | Timestamp Error: ${1700000000 + seconds}.1 0.1 0.1 | BerespStatus 503
    VCL_call BACKEND_ERROR | VCL_return deliver | End`);
const vclWith = (rest, attributes = '') =>
  `vcl 4.1;\nbackend web { .host = "web.example"; ${attributes} }\n${rest}\n`;

describe('importing a failed fetch', () => {
  const LONG = 'BogoHeader Header too long: Set-Cookie: id=hunter2 | FetchError http format error';

  it('gives a script that fails once the limit is raised', async () => {
    const { script } = imported(FAILED + failedFetch(LONG));
    expect(script).to.not.include('hunter2');
    const raised = script.replace('varnish v1', '$& -arg "-p http_resp_hdr_len=16k"');
    expect((await simulate({ script, raised })).statuses).to.deep.equal({
      script: 'passed',
      raised: 'failed',
    });
  });

  it('gives a script that fails if the fetch fails for another reason', async () => {
    const script = imported(FAILED + failedFetch(LONG)).script.replace(/txresp.*/, '');
    expect((await simulate({ script })).statuses).to.deep.equal({ script: 'failed' });
  });

  it('knows the words of other versions, also in a log of the fetch alone', async () => {
    const ERRORS = {
      'FetchError http first read error: EOF': 'HTC eof',
      'FetchError HTC idle (3)': 'first byte timeout',
      'FetchError no backend connection': 'fail errno 111',
      'FetchError HTC eof (-1) | FetchError backend web: fail errno 111 (Connection refused)':
        'fail errno 111',
      'FetchError req.body read error: 11 (Resource temporarily unavailable)': 'timeout_idle',
    };
    const scripts = Object.entries(ERRORS).map(([errors, sign]) => {
      const { script } = imported(failedFetch(errors).replace('GET', 'PUT'));
      expect(script)
        .to.include(sign)
        .and.match(/expect resp.status .*503/);
      return script;
    });
    await expectToPass({ ...scripts });
  });

  it('shortens a long timeout of the VCL, and says so', async () => {
    const vcl = vclWith('', '.first_byte_timeout = 300s;');
    const { script, notes } = imported(FAILED + failedFetch('FetchError first byte timeout', 300), {
      vcl,
    });
    expect(script).to.include('.first_byte_timeout = 1s;');
    expect(notes.join()).to.include("the VCL's first_byte_timeout is 1 s");
    const raised = script.replace('= 1s;', '= 60s;');
    const { statuses } = await simulate({ script, raised });
    expect(statuses).to.deep.equal({ script: 'passed', raised: 'failed' });
  });

  it('names a cause that it cannot bring about', async () => {
    const LOGS = {
      'FetchError "out of workspace"': FAILED + failedFetch('FetchError out of workspace'),
      'errno 113':
        FAILED + failedFetch('FetchError backend web: fail errno 113 (No route to host)'),
      'why the fetch failed': FAILED,
    };
    const scripts = Object.entries(LOGS).map(([cause, log]) => {
      const { script, notes } = imported(log);
      expect(notes.find((note) => note.startsWith('not reproduced: GET /a'))).to.include(cause);
      expect(script.replaceAll('\n# ', ' '))
        .to.include('Not reproduced: GET /a')
        .and.include(cause);
      return script;
    });
    await expectToPass({ ...scripts });
  });

  it('imports what is there, wherever the log is cut off and whichever side comes first', async () => {
    const rejected = fetch(`BerespStatus 304 | BerespHeader ETag: "a" | TTL RFC 120 10 0 1700000000
      Error 304 response but not conditional fetch | BerespStatus 503 | VCL_call BACKEND_ERROR | End`);
    const scripts = new Set();
    for (const log of [FAILED + rejected, rejected + FAILED, failedFetch(LONG) + FAILED]) {
      const lines = log.split('\n');
      for (const part of lines.flatMap((_, at) => [lines.slice(0, at), lines.slice(at)])) {
        const text = part.join('\n');
        if (!/(?:Req|Bereq)URL|FetchError/.test(text)) continue;
        const { script } = imported(text);
        if (text.includes('BogoHeader')) expect(script, text).to.include('-hdrlen Set-Cookie');
        scripts.add(script);
      }
    }
    await expectToPass({ ...[...scripts] });
  });
});

describe('importing a log that was worked on', () => {
  const log = fixture('logs/backend-hangs-up.log').replace(/ +$/gm, '');
  const grouped = FAILED + failedFetch('FetchError backend web: unhealthy');
  const MARKS = {
    lost: grouped.replace(/^[-*] +/gm, ''),
    'lost, with its columns': grouped.replace(/^[-*] +/gm, '').replace(/ +/g, ' '),
    'turned into bullets': grouped.replace(/^[-*] +/gm, '  • '),
    'turned into stars': grouped.replace(/^- +/gm, '* '),
    'turned into long dashes': grouped.replace(/^-/gm, '–'),
    'escaped for Markdown': grouped
      .replace(/^-/gm, '\\-')
      .replace(/<<(.*)>>/g, '&lt;&lt;$1&gt;&gt;'),
  };
  for (const [how, text] of Object.entries(MARKS)) {
    it(`gives the same script with its marks ${how}`, () => {
      const mail = `Error 503 is what I get.\nLink to the docs?\n\n${text}End of the log.\n`;
      expect(imported(toBytes(mail)).script).to.equal(imported(grouped).script);
    });
  }

  for (const remark of [
    ' <--- why?',
    '   <== HERE',
    ' ← this',
    '  # odd',
    ' // odd',
    '    (see above)',
    ' !!!',
  ]) {
    it(`drops "${remark.trim()}" after any record, and names its line`, () => {
      for (const whole of [log, grouped]) {
        const lines = whole.split('\n');
        for (const [index, line] of lines.entries()) {
          if (!/^[- ]/.test(line) || /^ +0 |Filters$/.test(line)) continue;
          const { script, notes } = imported(toBytes(lines.with(index, line + remark).join('\n')));
          expect(script, line).to.equal(imported(whole).script);
          expect(notes, line).to.include(`line ${index + 1}: dropped a remark after the record`);
        }
      }
    });
  }

  it('drops any words after a record of a fixed form, emphasis, and remarks between records', () => {
    const wide = grouped.replace(
      'Host: a.example',
      `$&\n-   ReqHeader      Accept: ${'a/b, '.repeat(9)}c/d\n-   ReqHeader      A: ${'b '.repeat(50)}c`,
    );
    const changed = wide
      .replace('503', '**503** should be 200')
      .replace(/ReqURL.*/, '$& the slow one')
      .replace(/Accept.*/, '$&\nnote this header')
      .replace(/A: .*/, '$&\n    ^^^ and this');
    expect(imported(changed).script).to.equal(imported(wide).script);
  });

  it('keeps what only looks like a remark', () => {
    const values = [
      '</a>; rel=next, <-b>',
      'Mozilla/5.0 (X11; Linux)',
      'http://a.example/#b',
      'a=*; b=!',
    ];
    for (const value of values) {
      const { script } = imported(
        grouped.replace('Host: a.example', `$&\n-   ReqHeader  X-A: ${value}`),
        { keepSecrets: true },
      );
      expect(script).to.include(`"X-A: ${value}"`);
    }
  });

  it('expects the status of a request that is cut off, unless the VCL may still change it', async () => {
    const cut = client('VCL_return synth | RespProtocol HTTP/1.1 | RespStatus 410');
    expect(imported(cut).notes.join()).to.include('give that with --vcl');
    const gone = 'sub vcl_recv { return (synth(410)); }';
    const sure = imported(cut, { vcl: vclWith(gone) }).script;
    const unsure = imported(cut, {
      vcl: vclWith(`${gone} sub vcl_synth { set resp.status = 301; }`),
    }).script;
    expect(sure).to.include('expect resp.status == 410');
    await expectToPass({ sure, unsure });
  });
});

describe('importing VCL whose ACL names hosts', () => {
  const vcl =
    vclWith(`acl staff { "localhost"; "vpn.invalid"/24; !"guest.invalid"; ("old.invalid"); # "x.invalid"
    "10.9.0.0"/16; }
    sub vcl_recv { if (client.ip ~ staff) { return (synth(204)); } return (synth(403)); }`);
  const answered = (acl, status) =>
    client(
      `VCL_acl ${acl} | VCL_return synth | RespStatus ${status} | VCL_call SYNTH | VCL_return deliver | End`,
    );

  it('looks none up, and lets in the client that the log shows to match', async () => {
    const stranger = imported(answered('NO_MATCH staff', 403), { vcl }).script;
    expect(stranger).to.include('"localhost"').and.include('# "x.invalid"').and.not.include('"vpn');
    await expectToPass({
      stranger,
      member: imported(answered('MATCH staff "vpn.invalid"/24', 204), { vcl }).script,
    });
  });
});

describe('vtc import compares a simulated run with its input', () => {
  let project;
  eachWithProject((each) => (project = each));

  async function findingsOf(input, vcl?) {
    project.write({ 'in.txt': input, 'a.vcl': vcl ?? '' });
    const { code, stdout, stderr } = await project.run(`import in.txt${vcl ? ' --vcl a.vcl' : ''}`);
    expect(code, stderr).to.equal(0);
    const findings = stderr.match(/(?<=^in.txt: n)ot (?:reproduced|compared).*/gm) ?? [];
    for (const each of findings) expect(stdout.replaceAll('\n# ', ' ')).to.include(`N${each}`);
    return findings.map((each) => `n${each}`);
  }

  const WHOLE = fetch('BerespStatus 200 | VCL_call BACKEND_RESPONSE | VCL_return deliver | End');

  it('and says nothing if they agree', async () => {
    expect(await findingsOf(FAILED + failedFetch('FetchError overflow'))).to.deep.equal([]);
    expect(await findingsOf(fixture('logs/esi.log'), fixture('logs/esi.vcl'))).to.deep.equal([]);
  });

  it('and names each status that differs, and the expectation that fails', async () => {
    const log = missWith(410, 'Gone') + WHOLE;
    const second = log
      .replaceAll('/a', '/b')
      .replace(/\b[23]\b/g, '1$&')
      .replace('410', '451');
    expect(await findingsOf(log + second)).to.deep.equal([
      'not reproduced: GET /a: the input shows a miss with 410, and the script gets 200',
      'not reproduced: GET /b: the input shows a miss with 451, and the script gets 200',
      'not reproduced: the script fails in simulation at `expect resp.status == 410`; it may need the VCL, which --vcl gives',
    ]);
  });

  it('and names a handling that differs, although the script passes', async () => {
    const vcl = vclWith('sub vcl_recv { return (pass); }');
    expect(await findingsOf(missWith(200, 'OK') + WHOLE, vcl)).to.deep.equal([
      'not reproduced: GET /a: the input shows a miss with 200, and the script gets a pass',
    ]);
  });

  it('and names an error that is not logged again, without what it quotes', async () => {
    const log =
      missWith(200, 'OK') + WHOLE.replace('-   End', '-   LostHeader  X-Token: hunter2\n$&');
    expect(await findingsOf(log)).to.deep.equal([
      'not reproduced: GET /a: the script does not make the cache log LostHeader "X-Token"',
    ]);
  });

  it('and says that curl got no response', async () => {
    const [first] = await findingsOf('$ curl a.example/a\ncurl: (52) Empty reply from server\n');
    expect(first).to.equal(
      'not reproduced: GET /a: the input shows no response, and the script gets 503',
    );
  });

  it('but runs no module that the VCL names by its file', async () => {
    project.write({ 'm.js': 'import fs from "node:fs"; fs.writeFileSync("ran", "");' });
    const vcl = vclWith(`import m from "${project.folder}/m.js";`);
    const [finding] = await findingsOf(missWith(200, 'OK') + WHOLE, vcl);
    expect(finding).to.include('not compared with the input: the VCL imports a module');
    expect(() => project.read('ran')).to.throw('ENOENT');
  });
});

describe('an imported report', () => {
  it('has stand-ins in the errors that it quotes', () => {
    const url = 'https://bob:Zx81hunter@api.example/';
    const { script, notes } = imported(
      FAILED.replace('VCL_call       MISS', `Error          no answer from ${url}\n-   $&`) +
        fetch(`FetchError some module: error for ${url} | BerespStatus 503 | End`),
    );
    expect(script).to.include('Also logged').and.include('some module');
    expect(script + notes.join()).not.to.include('hunter');
  });

  it('passes with a VCL whose only backend is none', async () => {
    const vcl = 'vcl 4.1;\nbackend b none;\nsub vcl_recv { return (synth(204)); }\n';
    const { script } = imported('curl -I a.example/x\nHTTP/1.1 204 No Content\n', { vcl });
    await expectToPass({ script });
  });

  it("names what the shell would have done to curl's words", () => {
    expect(imported('curl a.example/$PAGE').notes.join()).to.include("the shell's variables");
  });
});
