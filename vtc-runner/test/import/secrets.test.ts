import { expect } from 'chai';
import { entry, fixture, har, imported } from './support.js';

describe('secrets', () => {
  const SECRETS = [
    'cookie-value',
    'bearer-value',
    'api-value',
    'query-value',
    'nested-value',
    'json-value',
    'field-value',
    '203.0.113.77',
    '2a00:1:2::3',
    'eyJhbGciOi.eyJzdWIiOi.c2ln',
  ];
  const input = har(
    entry({
      url: 'https://example.com/eyJhbGciOi.eyJzdWIiOi.c2ln?page=2&access_token=query-value&next=%2Fa%3Ftoken%3Dnested-value',
      method: 'POST',
      sent: {
        Cookie: 'lang=en; id=cookie-value; site=example',
        Authorization: 'Bearer bearer-value',
        'X-Api-Key': 'api-value',
        'X-Copy': 'was cookie-value',
        Forwarded: 'for="[2a00:1:2::3]:80", for=203.0.113.77:5000',
      },
      posted: { text: '{"password": "json-value"}' },
      got: { 'Set-Cookie': 'id=cookie-value; Path=/' },
      content: { text: '<input name="csrf" type="hidden" value="field-value"> Hello 203.0.113.77' },
    }),
  );
  const vcl =
    'sub vcl_recv { if (req.http.X-Api-Key == "api-value" && req.http.Host == "example.com") { return (pass); } }';

  it('are gone from the script and its VCL, and the rest stays', () => {
    const { script } = imported(input, { vcl });
    for (const secret of SECRETS) expect(script).to.not.include(secret);
    for (const kept of ['page=2', 'lang=en', 'Bearer secret', 'Path=/', '== "example.com"'])
      expect(script).to.include(kept);
  });

  it('stay equal where they were equal, and only there', () => {
    const { script } = imported(input, { vcl });
    const [cookie, key] = [/; id=(\w+)/.exec(script)[1], /X-Api-Key: (\w+)/.exec(script)[1]];
    expect(cookie).to.not.equal(key);
    expect(script)
      .to.include(`Set-Cookie: id=${cookie};`)
      .and.include(`was ${cookie}`)
      .and.include(`== "${key}"`);
  });

  it('stay on request', () => {
    const { script } = imported(input, { keepSecrets: true });
    for (const secret of SECRETS) expect(script).to.include(secret);
  });

  it('include client addresses, whose stand-ins join the same ACLs', () => {
    const { script } = imported(fixture('logs/purge-by-acl.log'), {
      vcl: fixture('logs/purge-by-acl.vcl'),
    });
    expect(script).to.not.match(/198\.51\.100\.7|203\.0\.113\.9/);
    expect(/acl office \{[^}]*/.exec(script)[0])
      .to.include('"192.0.2.2"')
      .and.not.include('"192.0.2.1"');
  });
});
