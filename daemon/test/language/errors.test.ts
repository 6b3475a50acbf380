import { expect } from 'chai';
import { PREAMBLE, setUp } from './support.js';

const inRecv = (code: string) => `import std; sub vcl_recv { ${code} }`;
const inInit = (code: string) => `import directors; sub vcl_init { ${code} }`;
const backend = (fields: string) => `backend default { ${fields} }`;
const probe = (fields: string) => backend(`.host = "127.0.0.1"; .probe = { ${fields} }`);
const acl = (rest: string) => `acl a ${rest} sub vcl_recv { if (client.ip ~ a) {} }`;

/** The VCL after the preamble, a part of the message, and the first text that the ruler marks. */
// prettier-ignore
const FAULTS: Record<string, [string, string, string][]> = {
  tokens: [
    ['?', 'Syntax error at', '?'],
    ['\xc2\xa0', 'The byte 0xc2 is not ASCII', '\xc2'],
    ['"a', 'Unterminated string, starting at', '"'],
    ['{"a', 'Unterminated long-string, starting at', '{"'],
    ['"""a"', 'Unterminated long-string, starting at', '"""'],
    ['/* a', 'Unterminated /* ... */ comment', '/*'],
    ['/* /* */', 'comment contains /*', '/*'],
    ['C{ a', 'Unterminated inline C source', 'C{'],
    ['C{ a }C', 'Inline-C not allowed', 'C{ a }C'],
    ['1234567890123456', 'Too many digits for integer.', '1234567890123456'],
    ['1.2345', 'Too many digits for real.', '1.2345'],
    ['1e3', "Unexpected character 'e'.", 'e'],
    [':YQ:', 'BLOB must have n*4 base64 characters', ':YQ:'],
    [':Y?:', 'Illegal BLOB character:', ':Y?'],
    [':YR==:', 'Illegal BLOB character:', ':YR==:'],
    [':Y=Q=:', "Wrong padding ('=') in BLOB", ':Y=Q=:'],
    [':YQ== ', 'Missing colon at end of BLOB', ':YQ== '],
  ],
  declarations: [
    ['director d {}', "Found: 'director' at", 'director'],
    ['vcl 4;', "Don't play silly buggers", '4'],
    ['vcl 5.0;', 'VCL version 5.0 not supported.', 'vcl 5.0'],
    ['vcl 4.1 sub', "Expected 'vcl N.N;' found no semi-colon", 'vcl 4.1'],
    ['sub vcl_mine {}', "The names 'vcl_*' are reserved for subroutines.", 'vcl_mine'],
    ['sub a.b {}', "Name of subroutine, 'a.b', contains illegal character '.'", 'a.b'],
    ['sub a {} sub a {}', "Subroutine 'a' redefined", 'a'],
    ['sub b {}', "Symbol 'b' has wrong type (backend), expected sub:", 'b'],
    ['acl B {}', "Name 'B' already defined.", 'B'],
    ['acl vcl_a {}', "Symbols named 'vcl_*' are reserved.", 'vcl_a'],
    ['backend b none;', "Backend 'b' redefined.", 'b'],
    ['backend req none;', "Name req must have type 'var'.", 'req'],
    ['backend true none;', "Name true must have type 'func'.", 'true'],
['backend default none; backend default none;', 'Only one default director possible.', 'backend'],
    ['import nothing;', 'Could not find VMOD nothing', 'nothing'],
    ['import nothing from "/a/libvmod_nothing.so";', 'loads no shared objects', 'nothing'],
    ['import std to;', "Expected 'from path ...'", 'to'],
    ['import std as m; import vtc as m;', 'Another module already imported as m.', 'import vtc as m;'],
    ['include "absent.vcl";', "Cannot read file 'absent.vcl' (No such file or directory)", '"absent.vcl"'],
    ['include +all "a";', 'Unknown include flag:', 'all'],
    ['include +glob "/absent/*";', 'glob pattern matched no files.', '"/absent/*"'],
  ],
  references: [
    ['sub a {}', 'Unused sub a, defined:', 'a'],
    ['acl a {}', 'Unused acl a, defined:', 'a'],
    ['probe a {}', 'Unused probe a, defined:', 'a'],
    [inRecv('call a;'), 'Undefined sub a, first reference:', 'a'],
    [inRecv('set req.backend_hint = a;'), 'Undefined backend a, first reference:', 'a'],
    [`sub a { call c; } sub c { call a; } ${inRecv('call a;')}`, 'Subroutine recurses on', 'a'],
    [`sub a { return (lookup); } ${inRecv('call a;')}`, 'Invalid return "lookup"', 'lookup'],
    [`sub a { unset resp.http.a; } ${inRecv('call a;')}`, "Cannot be unset from subroutine 'vcl_recv'.", 'resp.http.a'],
    [inRecv('hash_data("a");'), "Not a valid action in subroutine 'vcl_recv'.", 'hash_data'],
    ['import std; sub vcl_hit { std.late_100_continue(true); }', "Not available in subroutine 'vcl_hit'.", 'std.late_100_continue'],
  ],
  statements: [
    [inRecv('1;'), "Expected an action, 'if', '{' or '}'", '1'],
    [inRecv('purge;'), "Symbol not found: 'purge'", 'purge'],
    [inRecv('req.url;'), 'Symbol cannot be used here.', 'req'],
    [inRecv('if (1) {} else return;'), "'else' must be followed by 'if' or '{'", 'return'],
    [inRecv('return;'), "Expected '(' got ';'", ';'],
    [inRecv('return (away);'), 'Expected return action name.', 'away'],
    [inRecv('return (synth);'), 'Missing argument.', ')'],
    [inRecv('return (hash(1));'), 'Arguments not allowed.', '('],
    [inRecv('return (vcl(other));'), "Symbol not found: 'other'", 'other'],
    [inRecv('set req.xid = 1;'), 'Variable is read only.', 'req.xid'],
    [inRecv('set req.url -= 1;'), "Expected '=' got '-='", '-='],
    [inRecv('unset req.url;'), 'Variable cannot be unset.', 'req.url'],
    [inRecv('set req.esi = false;'), '(Only available when VCL syntax <= 4.0)', 'req.esi'],
    [inRecv('set req.http."a:" = 1;'), "Invalid character ':' in header name.", '"a:"'],
    [inRecv(`unset req.http.${'a'.repeat(127)};`), 'is too long.', 'a'.repeat(127)],
    [inInit('new a = directors.hash(); new a = directors.hash();'), "Instance 'a' redefined.", 'a'],
    [inInit('new a = directors.lookup("b");'), 'has wrong type (func), expected object', 'directors.lookup'],
    [inInit('new a = directors.hash(); a.nothing();'), "Unknown property 'nothing' for type directors.hash", 'nothing'],
  ],
  expressions: [
    [inRecv('set req.url = ;'), "Unknown token ';' when looking for STRING", ';'],
    [inRecv('set req.ttl = 1 + 2;'), 'Expression has type INT, expected DURATION', '1 + 2'],
    [inRecv('set req.ttl = 1x;'), "Unknown duration unit 'x'", 'x'],
    [inRecv('set req.ttl = 1s + 1;'), 'DURATION + INT not possible.', '+ 1'],
    [inRecv('set req.url = 1 * 1.5;'), 'INT * REAL not possible.', '*'],
    [inRecv('set req.url = 1.5 % 1;'), 'Operator % only possible on INT.', '%'],
    [inRecv('set req.url = "a" * 2;'), 'Operator * not possible on type STRING.', '*'],
    [inRecv('set req.url = req;'), 'Cannot convert HTTP to STRING.', ';'],
    [inRecv('set req.url = std.log("");'), 'Function returns VOID', 'std'],
    [inRecv('set req.url = default;'), "Symbol 'default' is a reserved word.", 'default'],
    [inRecv('set req.url = std;'), "Symbol 'std' type (vmod) cannot be used in expression.", 'std'],
    [inRecv('std;'), 'Symbol cannot be used here.', 'std'],
    [inInit('ban(directors.hash);'), "Symbol 'directors' type (object) cannot be used in expression.", 'directors'],
    [inInit('directors.hash();'), 'Symbol cannot be used here.', 'directors'],
    [inInit('directors.hash.backend("");'), 'Syntax error.', 'directors.hash.backend'],
    [inInit('directors.lookup(req);'), 'Expected argument: STRING (unnamed argument)', ')'],
    [inRecv('set req.url = vcl_hit;'), 'can only be used as a SUB expression', 'vcl_hit'],
    [inRecv('if (req.url == 1) {}'), "Comparison of different types: STRING '==' INT", '=='],
    [inRecv('if (true < false) {}'), 'Operator < not possible on BOOL', '<'],
    [inRecv('if (!1.5) {}'), "'!' must be followed by BOOL, found REAL.", '!'],
    [inRecv('if (now && true) {}'), "'&&' must be preceded by BOOL, found TIME.", '&&'],
    [inRecv('if (req.url ~ req.url) {}'), 'Expression has type STRING, expected REGEX', 'req.url'],
    [inRecv('if (req.url ~ "(" + "a") {}'), 'Regexp compilation error:', '"(" + "a"'],
    [inRecv('if (client.ip == "/a") {}'), 'Cannot convert to an IP address', '"/a"'],
    [inRecv('std.cache_req_body(1);'), "Expected BYTES unit (B, KB, MB...) got ')'", ')'],
    [inRecv('std.cache_req_body(1.5B);'), 'Fractional BYTES not allowed', 'B'],
    [inRecv('std.log();'), "Argument 's' missing", ')'],
    [inRecv('std.log(t = 1);'), "Unknown argument 't'", 't'],
    [inRecv('std.log(1, s = 1);'), "Argument 's' already used", 's'],
    ['import vtc; sub vcl_recv { vtc.workspace_overflow(mine); }', 'Wrong enum value.', 'mine'],
  ],
  backends: [
    [backend(''), 'Expected .host or .path.', 'default'],
    [backend('.colour = 1;'), "Unknown field: 'colour'", 'colour'],
    [backend('.port = "1"; .port = "2";'), "Field 'port' redefined at:", 'port'],
    [backend('.host = "a"; .path = "/a";'), 'Address redefinition at:', 'path'],
    [backend('.host = "[::1";'), "IPv6 address lacks ']'", '"[::1"'],
    [backend('.path = "a";'), 'Must be a valid path or abstract socket:', '"a"'],
    [backend('.proxy_header = 3;'), '.proxy_header must be 1 or 2', '3'],
    [backend('.via = b;'), '.via needs a backend that is defined above it.', 'b'],
    [backend('.probe = default;'), 'No default probe defined', 'default'],
    [probe('.url = "/"; .request = "a";'), 'Probe request redefinition at:', 'request'],
    [probe('.window = 2;'), 'Must specify .threshold with .window', '2'],
    [probe('.window = 2; .threshold = 3;'), 'Threshold cannot be greater than window', '3'],
    [probe('.threshold = 65;'), 'Threshold must be 64 or less', '65'],
    [probe('.expected_response = 99;'), 'with exactly three digits', '99'],
  ],
  acls: [
    [acl('{ "10.0.0.0"/33; }'), 'Too wide mask (/33) for IPv4 address', '33'],
    [acl('{ "10.0.0.1"/8; }'), 'Non-zero bits in masked part, (maybe use 10.0.0.0/8 ?)', '"10.0.0.1"'],
    [acl('{ "::1"; !"::1"; }'), 'Conflicting ACL entries:', '"::1"'],
    [acl('{ "10.0.0.0/8"/8; }'), '/mask only allowed once', '/'],
    [acl('{ "10.0.0.0/x"; }'), '.../mask is not numeric.', '"10.0.0.0/x"'],
    [acl('{ "10..1"; }'), 'DNS lookup(10..1): ', '"10..1"'],
    [acl('+loud {}'), 'Unknown ACL flag:', 'loud'],
    [acl('+fold(+loud) {}'), 'The only ACL fold sub-flag is `report`', 'loud'],
  ],
};

function markedIn(message: string): string {
  const [, line, before, marks] = /^(.*)\n(-*)(#+)-*$/m.exec(message) ?? [];
  return line.slice(before.length, before.length + marks.length);
}

describe('VCL compile errors', () => {
  const { refusal, compile } = setUp();

  for (const [group, faults] of Object.entries(FAULTS)) {
    it(`name the cause and mark the place: ${group}`, () => {
      for (const [text, cause, place] of faults) {
        const message = refusal(PREAMBLE + text);
        expect(message, text).to.include(cause);
        expect(markedIn(message), text).to.equal(place);
      }
    });
  }

  it('show file, line and column with tabs expanded, and the calls that led there', () => {
    const text = `${PREAMBLE}\nsub a {\n\tset resp.status = 1;\n}\nsub vcl_recv { call a; }\n`;
    expect(refusal(text).split('\n')).to.deep.equal([
      "('<vcl.inline>' Line 3 Pos 13) -- (Pos 23)",
      '        set resp.status = 1;',
      '------------###########-----',
      '',
      "Cannot be set from subroutine 'vcl_recv'.",
      '',
      '...in subroutine "a"',
      "('<vcl.inline>' Line 2 Pos 5)",
      'sub a {',
      '----#--',
      '',
      '',
      '...called from "vcl_recv"',
      "('<vcl.inline>' Line 5 Pos 21)",
      'sub vcl_recv { call a; }',
      '--------------------#---',
      '',
      '',
      '...which is the "vcl_recv" subroutine',
      '',
    ]);
  });

  it('ask for a version and for a backend', () => {
    expect(refusal('backend b none;')).to.include('VCL version declaration missing');
    expect(refusal('vcl 4.1;')).to.include('No backends or directors found');
    expect(refusal('vcl 4.0; vcl 4.1;')).to.include('higher than the top level version');
  });

  it('become warnings for what is unused, with vcc_feature -err_unref', () => {
    const lenient = setUp({ vcc_feature: '-err_unref' });
    const result = lenient.compile(`${PREAMBLE}sub a {}`);
    expect(result.ok).to.equal(true);
    expect(result.messages).to.include('Unused sub a').and.include('just a warning');
    const torn = 'sub a { set beresp.ttl = 1s; set resp.status = 200; }';
    expect(lenient.refusal(PREAMBLE + torn)).to.include('Impossible Subroutine');
  });

  it('hold 4.0 to its own rules for names', () => {
    for (const name of ['acl', 'vcl_origin']) {
      expect(compile(`vcl 4.0; backend ${name} none;`), name).to.include({ ok: true });
    }
    expect(refusal('vcl 4.0; import std; backend std none;')).to.include("'std' already defined");
    expect(refusal('vcl 4.0; backend vcl_recv none;')).to.include("must have type 'sub'");
  });

  it('let a statement go on to a method of its result', () => {
    expect(compile(PREAMBLE + inRecv('std.toupper("a").lower();'))).to.include({ ok: true });
  });

  it('let a subroutine share a name with a backend in 4.0', () => {
    const text = 'backend b none; sub b {} sub vcl_recv { call b; set req.backend_hint = b; }';
    expect(compile(`vcl 4.0; ${text}`)).to.include({ ok: true });
  });
});
