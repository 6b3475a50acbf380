import { createHash } from 'node:crypto';
import { expect } from 'chai';
import { isRandom } from '../../src/secrets/looks.js';
import { replaceSecrets } from '../../src/reproduce/import/secrets/index.js';
import { entry, expectToPass, har, imported } from './support.js';

const KEY = 'q7Zr2LmX9vKd4TbW8nHs3JcY';
const UUID = '6f1c2b9e-47ad-4c03-9b5e-d21a7c80f3e4';

/** A line is a URL, a header, or after "body " a body. */
function replaced(...lines) {
  const requests = lines.map((line) => {
    const [, name, value] = /^([\w-]+): (.*)$/s.exec(line) ?? [];
    const text = /^body (.*)/s.exec(line)?.[1];
    const body = text && { text, bytes: text.length };
    return { url: name || text ? '/' : line, headers: name ? [[name, value]] : [], body };
  });
  const exchanges = requests.map((request) => ({ request, fetches: [], remarks: [] }));
  replaceSecrets({ exchanges } as any, undefined);
  return requests.map(({ url, headers: [header], body }) =>
    header ? header.join(': ') : body ? `body ${body.text}` : url,
  );
}

const linesOf = (text) =>
  text
    .trim()
    .split('\n')
    .map((line) => line.replaceAll('⏎', '\r\n'));

/** What stands between « and » goes, and all else stays. */
const HIDDEN = linesOf(String.raw`
/files/«${KEY}»/report.pdf?page=2
/reset/«ab12cd»?x=1
/share/«${UUID}»
/cart;jsessionid=«A1B2C3.node1»/items?page=2
/a?accessCode=«open»&appid=«weather»&page=2
/a?user%5Bpassword%5D=«a;b?c'd»&page=2
/a?code=«4f7a91»&state=«${KEY}»
/a?next=%2Fb%3Fnext%3D%252Fc%253Ftoken%253D«hunter»%2526d%253D1&page=2
/a?filter=%7B%22apiKey%22%3A%22«hunter»%22%7D
/a?to=«ann%40mail.example»&from=«198.51.100.7»&v6=«2a00%3A1%3A%3A7»
Location: https://«ann:p@ss»@b.example/in#access_token=«hunter»&token_type=bearer
Referer: https://b.example/invite/«${KEY}»?utm_source=mail
Link: </a?sig=«hunter»>; rel=next
X-Gate: «${KEY}»
X-Gate: «OPEN42qwzxkv»
X-Gate: «kqzvhwpxjmdbtgfrcnls»
X-Gate: «dGhpcyBpcy9hIHNl/Y3JldCBr+ZXk9Zm9yIHlvdQ==»
X-Gate: «d41d8cd98f00b204e9800998ecf8427e»
X-Gate: «Gr33n&H0use»
X-Gate: «opensesame123»
X-Cookie-Token: «aGk==»
/bot77:«${KEY}»/sendMessage?edge=exp=1~hmac=«ab12»&2fa=«123456»
body <name>password</name><value>«hunter»</value>
body --b⏎Content-Disposition: form-data; name=token⏎⏎«hunter»⏎--b--
X-Gate: Bearer «ab12cd»
X-Gate: «sk_live_openSesame»
X-Debug: user=ann, token=«hunter», lang=en
X-Debug: {"password":"«hunter»","page":2}
Authentication: Bearer «hunter»
X-Saved-Cookie: lang=en; uid=«12345678»; theme=light
Set-Cookie: a=«first-one»; Expires=Wed, 01 Jan 2031 00:00:00 GMT, b=«second-one»; Path=/
X-Peer: «203.0.113.9»:4433
X-Peer: [«2a00:1450:4001::200e»]:443, ::ffff:«203.0.113.9»
X-Peer: «2a00:1450:4001:1:2:3:4:5»:44330
X-Forwarded-For: «8.8.4.4»,«64:ff9b::1»
X-Forwarded-Token: «hunter»
body user=ann&password=«correct horse; battery»&page=2
body {"pin":«1234»,"page":5678,"cardNumber":"«1x»","cvc":«123»,"userPass":"«a\"b»"}
body {"tokens":["«one»",["«two»"]],"tags":["three"],"session":{"id":«77»,"theme":"dark"}}
body {"v":"{\"a\":\"{\\\"password\\\":\\\"«hunter»\\\"}\",\"b\":\"c\"}"}
body {'secret': '«hunter»', api_key: "«other»", 'page': 'two'}
body [{"name":"password","value":"«hunter»"},{"name":"city","value":"Oslo"}]
body {"note":"pay with «4242 4242 4242 4242»","ref":«5555555555554444»,"blob":"«${KEY}»"}
body {"query":"mutation { login(user: \"ann\", password: \"«hunter»\") { id } }"}
body <a><w:Password Type="text">«two words»</w:Password><city>Oslo</city><pin><![CDATA[«a<b»]]></pin></a>
body <login user="ann" passwd='«hunter»'/><param name="apiKey">«other»</param>
body <input value="«hunter»" name="csrf"><input type=password value=«other»><input name=q value=shoes>
body <div data-props="{&quot;token&quot;:&quot;«hunter»&quot;}"></div><script>var apiKey = "«other»";</script>
body --b⏎Content-Disposition: form-data; name="password"⏎Content-Type: text/plain⏎⏎«one⏎two»⏎--b--
/a?to=«bo@126.example»&cc=«bo.b%409mail.example»&bcc=«bo@m%C3%BCller.example»
X-Skip-Cache: «${KEY}»
X-Refresh-Cache: «d41d8cd98f00b204e9800998ecf8427e»
X-Edge-Cache: «${KEY}»
X-Bypass-Version: «${KEY}»
X-Bypass-Cache-Key: «${KEY}»
/get?md5=«mabeRo_Tilu-kesaNupoda»&expires=1800000000
/confirm?u=7&hash=«d41d8cd98f00b204e9800998ecf8427e»&checksum=«0a1b2c3d»
/site.css?h=«9b5ed21a7c80f3e4»&expires=1800000000
/photo.jpg?h=«9b5ed21a7c80f3e4»
/site.js?token=«9b5ed21a7c80f3e4»
body dsn=mysql://«web:a/b?c#d»@db.example/shop&page=2
body {"broker":"amqp://«web:12#x@y/z»@mq:5672/"}
X-Upstream: tcp://db:5432/x?owner=«ann@b.example»
X-Upstream: https://«ann:one#two»@b.example/logo@2x.png
Authorization: «opensesame» «hunter»
Proxy-Authorization: Negotiate «hunter»
Authorization: AWS4-HMAC-SHA256 «hunter»
/reset/«summer2024»
/sessions/«ab1cde»?q=«${KEY}»
/logs/access-«10.2.14.1».log?f=dump-«203.0.113.9».tar.gz
body user: ann⏎password: «two words»⏎city: Oslo
body -----BEGIN PRIVATE KEY-----⏎«MIIB⏎abcd»⏎-----END PRIVATE KEY-----
`);

const KEPT = linesOf(String.raw`
/sale?utm_campaign=Autumn_Deals_2025_Mailing_DE&utm_content=BF25xEUxDEv2q7&list=WinterClearance2025Preview
/blog/2024/10/how-we-cut-our-TTFB-by-80-percent-with-ESI-and-HTTP2
/shop/Samsung-QE55Q80B-4K-QLED-TV-55-Zoll?model=iPhone15ProMax256GB&sku=ZX81QK48TTB200
/de/Geschwindigkeitsbegrenzung/Donaudampfschifffahrt?q=red+running+shoes+size+10
/static/js/main.3f2a9c1d27be04c55aa1.chunk.js?v=9b5ed21a7c80f3e46f1c
/assets/index-Dq7Zr2LmX9vKd4Tb.css
/products/${UUID}
/lib/1.2.3.4/logo@2x.png?ver=6.4.2.1&t=1714557600000&at=20240501T100000Z
/auth/callback?code=US&country_code=NO&sortKey=price&session=true&token_type=bearer
/a?email_campaign=Autumn_Deals&list=blackfriday2025&size=1920x1080px
/password/forgot-password-2024
/s?query=nintendo3dsconsole&coupon=winterdeal25&referrer=springmail23promo&colour=forestgreen12
X-Device-Model: galaxy21ultra
/sessions/workshop2023/auth/signin2fa
/img/banner@small.avif?alt=icon@3x.jpeg&lib=vue@3.4.min.js
/dl/agent_12.0.31.4-linux-x64.zip
/theme/site.min.js?hash=d41d8cd98f00b204e9800998ecf8427e
/site.css?h=d41d8cd98f00b204e9800998ecf8427e&v=2&_=1714557600000
/fonts/a.woff2?9b5ed21a7c80f3e4
/media/catalog/product/cache/d41d8cd98f00b204e9800998ecf8427e/a/b/shirt.jpg
/_next/data/${KEY}/index.json
Location: http://b.example:8080/img/logo@2x.png
X-Cache: HIT from d41d8cd98f00b204e9800998ecf8427e
Content-MD5: 1B2M2Y8AsgTpgAmY7PhCfg==
ETag: W/"${KEY}"
If-None-Match: "d41d8cd98f00b204e9800998ecf8427e", "${KEY}"
Surrogate-Key: product-${UUID} home
X-Request-Id: ${UUID}
User-Agent: Mozilla/5.0 (X11; Linux x86_64) Chrome/124.0.0.0 Tool/11.22.33.44
X-Requested-With: XMLHttpRequest
X-Served-By: cache-fra-eddf8230045-FRA
X-Experiment: CheckoutRedesign2024_VariantB
X-Wanted-Type: application/vnd.openxmlformats-officedocument.spreadsheetml.sheet
X-Auth-Status: logged-in
X-App-Version: 10.20.30.40
X-Time: 12:30:45
WWW-Authenticate: Basic realm="Staff"
Access-Control-Allow-Headers: Authorization, X-Api-Key
Cookie: locale=en_GB; theme=light; ab_variant=control
body {"code":404,"error":{"code":"NOT_FOUND"},"author":"Ann","passengers":2,"session_count":31}
body {"title":"Basic plan","id":1234567890123456,"order":"4242424242424241","password":null}
body <code>exit(4711)</code><style>a::before{}</style><label for="password">Password</label><p>It's document.getElementsByClassName</p>
body ------WebKitFormBoundary${KEY}⏎Content-Disposition: form-data; name="city"⏎⏎Oslo⏎
`);

const STAND_IN = String.raw`(?:secret\d+|[\d-]{7,}|192\.0\.2\.\d+|2001:db8::\d+)`;

describe('a secret', () => {
  for (const line of HIDDEN) {
    it(`is replaced, and nothing around it: ${JSON.stringify(line)}`, () => {
      const [result] = replaced(line.replace(/[«»]/g, ''));
      const pattern = line.replace(/[^\w«»]/g, '\\$&').replace(/«[^»]*»/g, STAND_IN);
      expect(result).to.match(new RegExp(`^${pattern}$`));
      for (const [, secret] of line.matchAll(/«([^»]{4,})»/g))
        expect(result).to.not.include(secret);
    });
  }

  for (const line of KEPT)
    it(`is not seen in ${JSON.stringify(line)}`, () =>
      expect(replaced(line)).to.deep.equal([line]));

  it('is told by its looks in nearly every case', () => {
    for (const [encoding, length] of [
      ['base64url', 22],
      ['base64', 40],
      ['hex', 20],
    ] as const) {
      const keys = Array.from({ length: 1000 }, (_, index) =>
        createHash('sha256').update(String(index)).digest(encoding).slice(0, length),
      );
      expect(keys.filter(isRandom).length, encoding).to.be.above(970);
    }
  });

  it('is no plain word of a cookie or a key that URLs show anyway', () => {
    const lines = [
      ...['/list?key=weight', '/p?weight=3', 'X-Note: weight', 'body {"key":"weight"}'],
      ...['Cookie: branch=outlet; ui=desktop', '/outlet/home', 'X-Shown: desktop'],
    ];
    expect(replaced(...lines)).to.deep.equal(lines);
  });

  it('is any other plain word of a cookie or a key, also in its copies', () => {
    expect(
      replaced('Cookie: a=tulip; uid=marigold', '/u/marigold?key=violet', 'X-Copy: tulip violet'),
    ).to.deep.equal([
      'Cookie: a=secret1; uid=secret2',
      '/u/secret2?key=secret3',
      'X-Copy: secret1 secret3',
    ]);
  });

  it('that is a plain word stays as a name, and if it is a common one, in a path', () => {
    expect(
      replaced(
        ...['/?password=tulip&pin=admin', '/admin/tulip?tulip=1&was=tulip'],
        'body {"tulip":"tulip","was":"admin"}',
      ),
    ).to.deep.equal([
      ...['/?password=secret1&pin=secret2', '/admin/secret1?tulip=1&was=secret1'],
      'body {"tulip":"secret1","was":"secret2"}',
    ]);
  });

  it('is not made of such a word by VCL that tests it', () => {
    const vcl = 'sub vcl_recv { if (req.http.Cookie == "branch=outlet") { return (pass); } }';
    const sent = { Cookie: 'branch=outlet' };
    const { script } = imported(har(entry({ url: 'http://a.example/outlet', sent })), { vcl });
    expect(script).to.include('-url /outlet').and.include('== "branch=outlet"');
  });

  it('never gets a stand-in that the input has already', () => {
    const results = replaced(
      ...['/?token=hunter', '/?token=secret1', '/?token=hunter'],
      ...['X-Real-IP: 203.0.113.9', 'X-Real-IP: 192.0.2.1'],
    );
    expect(results[0]).to.equal(results[2]);
    expect(new Set(results).size).to.equal(4);
  });

  it('has the same stand-in in a copy, where only a part of it looks random', () => {
    expect(replaced(`X-Copy: one ${KEY}`, `X-Token: one ${KEY}`)).to.deep.equal([
      'X-Copy: secret1',
      'X-Token: secret1',
    ]);
  });

  it('keeps its length if it is long, and JSON stays valid', () => {
    const cookie = `Cookie: a=${KEY.repeat(400)}`;
    const [long, json] = replaced(cookie, 'body {"pin":12345678}');
    expect(long).to.have.length(cookie.length).and.not.include(KEY);
    expect(JSON.parse(json.slice(5)).pin).to.equal(90000002);
  });

  it('is found among many that start alike', () => {
    const values = Array.from({ length: 20_000 }, (_, index) => `common-start-${index}`);
    const results = replaced(...values.map((value) => `X-Token: ${value}`), '/common-start-1234/');
    expect(results.at(-1)).to.equal('/secret1235/');
  });

  it("is gone from a HAR's decoded form, and from the message about a broken HAR", () => {
    const posted = { params: [{ name: 'password', value: 'one two&three' }] };
    expect(imported(har(entry({ method: 'POST', posted }))).script).to.include(
      '-body password=secret1\n',
    );
    expect(() => imported('{"log": {"entries": hunter}}')).to.throw(
      /^(?!.*hunter).*not valid JSON/,
    );
  });

  it('is gone from VCL that alone holds it, whose patterns and verdicts stay', async () => {
    const vcl = `
      # The old one was ${KEY}.
      sub vcl_recv {
        set req.url = regsub(req.url, "[?&]token=[^&]+", "");
        if (req.http.X-Purge-Key == "open sesame" || req.http.Cookie ~ "session=.+") { return (pass); }
        if (req.http.X-Pin != "123") { return (synth(403)); }
      }
      sub vcl_backend_fetch { set bereq.http.Authorization = "Basic YW5uOnB3"; }`;
    const { script } = imported(har(entry({ sent: { 'X-Pin': '123' } })), { vcl });
    expect(script).to.not.match(new RegExp(`${KEY}|sesame|YW5u|"123"`));
    expect(script).to.include('"[?&]token=[^&]+"').and.include('"session=.+"');
    await expectToPass({ script });
  });
});
