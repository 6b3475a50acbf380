import { expect } from 'chai';
import fc from 'fast-check';
import { PREAMBLE, setUp } from './support.js';

/** Whatever might end a JavaScript string, comment or template. */
const hostile = fc
  .array(
    fc.oneof(
      fc.constantFrom(
        '"',
        "'",
        '`',
        '\\',
        '${',
        '*/',
        '//',
        '\n',
        '\r',
        ');',
        '</script>',
        '\xe2\x80\xa8',
      ),
      fc.constantFrom('globalThis.wasInjected = true', 'throw 1', '\\u0022', '__proto__', '$&'),
      fc.integer({ min: 1, max: 255 }).map((code) => String.fromCharCode(code)),
    ),
    { maxLength: 12 },
  )
  .map((parts) => parts.join(''))
  .filter((text) => !`${text}"`.includes('"}'));

/** The code without the contents of its string literals. */
const skeletonOf = (code: string) => code.replace(/"(?:[^"\\\n]|\\.)*"/g, '""');

describe('generated JavaScript', () => {
  it('gives back any string as it was written', async () => {
    const { load, logged } = setUp();
    const texts = fc.sample(hostile, 300).map((text) => `<${text}>`);
    const statements = texts.map(
      (text) => `std.log(blob.transcode(IDENTITY, HEX, encoded = {"${text}"}));`,
    );
    await load(`${PREAMBLE}import std; import blob; sub vcl_init { ${statements.join('')} }`);
    expect(logged().map((hex) => Buffer.from(hex, 'hex').toString('latin1'))).to.deep.equal(texts);
    expect(globalThis).not.to.have.property('wasInjected');
  });

  it('has the same shape, in ASCII, whatever the strings and names are', () => {
    const { compiled } = setUp();
    const name = fc.oneof(
      fc.constantFrom('constructor', 'c', 'link', 'yield', 'eval', 'action', 'sub0', 'a-b'),
      fc.stringMatching(/^x[\w-]{0,8}$/),
    );
    const header = fc.stringMatching(/^[!#$%&'*+.^`|~\w-]{1,8}$/);
    const codeFor = (text: string, symbol: string, headerName: string) =>
      compiled(`vcl 4.1; import std; import directors as ${symbol}_m;
        backend ${symbol} { .host = "127.0.0.1"; .host_header = {"${text}"}; }
        acl ${symbol}_a {}
        sub ${symbol}_s { /* ${text.replace(/[*/]/g, '')} */ ban({"${text}"}); }
        sub vcl_init { new ${symbol}_o = ${symbol}_m.hash(); ${symbol}_o.add_backend(${symbol}); }
        sub vcl_recv {
          call ${symbol}_s;
          set req.http."${headerName}" = req.http."${headerName}" + {"${text}"};
          if (client.ip ~ ${symbol}_a || req.url ~ {"\\Q${text.replaceAll('\\E', '')}\\E"}) {
            std.log(:${Buffer.from(text, 'latin1').toString('base64')}:);
            return (synth(200, {"${text}"}));
          }
        }`).code;
    const plain = skeletonOf(codeFor('text', 'name', 'header'));
    fc.assert(
      fc.property(hostile, name, header, (text, symbol, headerName) => {
        const code = codeFor(text, symbol, headerName);
        expect(code).to.match(/^[\n -~]*$/);
        expect(skeletonOf(code)).to.equal(plain);
      }),
      { numRuns: 60 },
    );
  });

  it('is valid for any damaged VCL that still compiles, and the rest gets a message', () => {
    const { compile } = setUp();
    const words =
      `${PREAMBLE} import std ; import directors ; probe p { .window = 3 ; .threshold = 2 ; }
      backend o { .host = "127.0.0.1" ; .probe = p ; } acl a +fold { "10.0.0.0" / 8 ; ! "::1" ; }
      sub s { if ( client.ip ~ a && ! req.http.x ) { return ; } else { set req.ttl += 1.5 m * - 2 ; } }
      sub vcl_init { new d = directors.hash ( ) ; d.add_backend ( o , 1 ) ; }
      sub vcl_recv { call s ; set req.backend_hint = d.backend ( req.url + 1 ) ; std.log ( std.timed_call ( s ) ) ;
        set req.url = regsub ( req.url , "a" , :YQ==: ) . upper ( ) ; return ( synth ( 200 , now - 1 s ) ) ; }`.split(
        /\s+/,
      );
    const index = fc.nat(words.length - 1);
    expect(compile(words.join(' '))).to.include({ ok: true });
    fc.assert(
      fc.property(index, fc.option(index), (at, from) => {
        const result = compile(words.with(at, from === null ? '' : words[from]).join(' '));
        if (result.ok) expect(() => new Function('link', result.vcl.code)).not.to.throw();
        else expect(result.messages).to.match(/Line \d+ Pos \d+|No backends/);
      }),
      { numRuns: 600 },
    );
  });
});
