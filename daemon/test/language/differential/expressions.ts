// Random VCL expressions that are well typed, as source text.
import fc from 'fast-check';

/** Every request carries these, and no `X-None`. */
export const REQUEST_HEADERS = { 'X-Word': 'Hello World', 'X-Number': '42', 'X-Empty': '' };

const pick = fc.constantFrom;

/** Fills each `$` of a template with one generated part. */
function form(template: string, ...parts: fc.Arbitrary<string>[]): fc.Arbitrary<string> {
  return fc.tuple(...parts).map((texts) => {
    let index = 0;
    return template.replace(/\$/g, () => texts[index++]);
  });
}

function stringOf(alphabet: string, maxLength: number): fc.Arbitrary<string> {
  return fc.string({ unit: pick(...alphabet), maxLength }).map((text) => `"${text}"`);
}

const whole = fc.integer({ min: -40, max: 40 }).map(String);
// Varnish dies of a division by zero.
const divisor = pick('1', '2', '3', '7', '-2', '16');
const decimal = fc.integer({ min: -20_000, max: 20_000 }).map((n) => (n / 1000).toFixed(3));
/** Varnish 7.1 refuses a leading minus where it expects a BOOL or a TIME. */
const unsigned = (number: fc.Arbitrary<string>) => number.map((text) => text.replace('-', ''));
const unit = pick('ms', 's', 'm', 'h', 'd', 'w', 'y');
const comparison = pick('==', '!=', '<', '<=', '>', '>=');
const equality = pick('==', '!=');
const sign = pick('+', '-');
const header = pick(...['Word', 'Number', 'Empty', 'None'].map((name) => `req.http.X-${name}`));
const numeral = fc.oneof(
  stringOf('0123456789.- ', 6),
  form('"$$"', fc.oneof(whole, decimal), pick('', ' ', 's', 'ms', ' m', 'k', 'MB', 'b', 'e2', 'x')),
);
const address = pick(
  '"10.0.0.1"',
  '"10.1.2.3:81"',
  '"192.0.2.9"',
  '"::1"',
  '"[fd00::2]:8"',
  '"x y"',
);
const dateFormat = fc
  .array(
    form('%$$', pick('', '', '-', '_', '^'), pick(...'aAbBcCdDeFgGhHIjklmMprRsSTuUVwWxXyYZ')),
    { maxLength: 4 },
  )
  .map((parts) => `"${parts.join(' ')}"`);

const typed = fc.letrec<Record<string, string>>((of) => {
  const choice = (...forms: fc.Arbitrary<string>[]): fc.Arbitrary<string> =>
    fc.oneof({ maxDepth: 3, depthIdentifier: 'expression' }, ...forms);
  return {
    int: choice(
      unsigned(whole),
      pick('req.restarts', 'resp.status'),
      form('($ $ $)', of('int'), sign, of('int')),
      form('($ $ $ * $)', of('int'), sign, of('int'), whole),
      form('($ $ $)', of('int'), pick('/', '%'), divisor),
      form('std.integer("" + (-($) + $), 7)', of('int'), of('int')),
      form('std.integer($, 7)', fc.oneof(numeral, header)),
      form('std.integer(real = $ / 1000, fallback = 7)', of('real')),
      form('std.integer(bool = $)', of('bool')),
      form('std.port($)', of('ip')),
    ),
    real: choice(
      unsigned(decimal),
      form('($ $ $)', of('real'), pick('+', '-', '*'), of('real')),
      form('($ $ $)', of('real'), sign, whole),
      form('($ / $)', of('real'), divisor),
      form('std.round($)', of('real')),
      form('std.real($, 0.5)', fc.oneof(numeral, header)),
      form('std.real(integer = $)', of('int')),
    ),
    duration: choice(
      form('$$', unsigned(fc.oneof(whole, decimal)), unit),
      form('($ $ $)', of('duration'), sign, of('duration')),
      form('($ * $)', of('duration'), decimal),
      form('($ / $)', of('duration'), divisor),
      form('($ - $)', of('time'), of('time')),
      form('std.duration($, 3s)', numeral),
      form('std.duration(real = $)', of('real')),
    ),
    time: choice(
      fc.integer({ min: 1, max: 2e9 }).map((seconds) => `std.time(integer = ${seconds})`),
      form('($ $ $$)', of('time'), sign, unsigned(decimal), unit),
      form('std.time("" + $, std.time(integer = 1))', of('time')),
      form('std.time($, std.time(integer = 1))', numeral),
    ),
    bytes: choice(
      form('std.bytes($, 5B)', numeral),
      form('($ + 2KB)', of('bytes')),
      form('($ / 3)', of('bytes')),
    ),
    ip: form('std.ip($, "0.0.0.0", resolve = false)', address),
    string: choice(
      stringOf('abAB/?&=. \\', 8),
      header,
      form('($ + $)', of('string'), of('string')),
      form('("" + ($))', of('any')),
      form('$.$()', header, pick('upper', 'lower')),
      form('std.$($)', pick('toupper', 'tolower'), of('string')),
      form('std.querysort($)', form('"/?" + $', stringOf('abA&&==-1', 14))),
      form('std.strstr($, $)', of('string'), stringOf('abol', 2)),
      form('std.strftime($, $)', of('time'), dateFormat),
    ),
    bool: choice(
      pick('true', 'false'),
      ...['int', 'real', 'duration', 'time', 'bytes', 'string'].map((type) =>
        form('($ $ $)', of(type), comparison, of(type)),
      ),
      form('(!$)', fc.oneof(of('bool'), of('int'), of('duration'), of('string'))),
      form('($ $ $ $ $)', of('bool'), pick('&&', '||'), of('bool'), pick('&&', '||'), of('bool')),
      form('($ $ $)', of('bool'), equality, of('bool')),
      form('($ $ $)', of('ip'), equality, of('ip')),
      form('($ $ listed)', of('ip'), pick('~', '!~')),
      form(
        'std.fnmatch($, $, $, $, $)',
        stringOf('ab**??[]!-./\\', 5),
        stringOf('ab./-', 3),
        ...Array.from({ length: 3 }, () => pick('true', 'false')),
      ),
    ),
    any: fc.oneof(
      ...['int', 'real', 'duration', 'time', 'bytes', 'ip', 'string', 'bool'].map((type) =>
        of(type),
      ),
    ),
  };
});

// Bytes beyond ASCII stay out of comparisons: Varnish orders those by the platform's `char`.
const highBytes = form(
  'std.$($)',
  pick('toupper', 'tolower'),
  stringOf('aZ\xe9\xc9\xdf\xff\xb5', 5),
);

export const expression = fc.oneof({ weight: 50, arbitrary: typed.any }, highBytes);

/** What `expression` takes for granted. */
export const PRELUDE = `import std;
acl listed { "10.0.0.0"/8; ! "10.1.2.0"/24; "fd00::"/8; }
sub vcl_deliver { if (client.ip ~ listed) {} }
`;
