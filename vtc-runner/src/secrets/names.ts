// What the name of a header, parameter or field says about its value.

/**
 * A 'likely' name's value is a secret unless it is plain words, and a 'digest' may sign a link.
 * An 'unknown' name's is one if it looks random or like a password, and a 'topic' only if random.
 */
export type NameKind = 'sensitive' | 'likely' | 'digest' | 'unknown' | 'topic' | 'harmless';

/** Whole words of a name that `wordsOf` has divided. */
const words = (list: string): string => `(?:^|-)(?:${list.trim().split(/\s+/).join('|')})`;

const SENSITIVE = new RegExp(
  [
    'token(?!i[sz])|secret(?!ar)|passw|pass-?(?:phrase|code|key)|pwd|credential|signature|session',
    'sessid|csrf|xsrf|jwt|authori[sz]|authentication|bearer|assertion|hmac|e-?mail|mnemonic|2fa',
    '(?:api|app|access|purge|ban|private|auth|admin|licen[sc]e|subscription|signing|shared|master|encryption)-?key',
    '^key$',
    `${words(`auth o-?auth sig sid sess [th]?otp mfa pins? pass pw pswd psk nonce ticket saml
      cv[cv] card-?(?:number|num|no) cc-?(?:number|num) credit-?card iban ssn app-?id remember-?me origin-verify
      (?:access|auth|pin|security|verification|verify|confirmation|reset|recovery|backup|activation|sms|login|invite)-?codes?
      (?:security|secret)-answer (?:account|routing)-number`)}(?:$|-)`,
  ].join('|'),
);

/** Any "X-Something-Key" opens something, but for those that name, sort or route a thing. */
const KEY = /-keys?$/;
const HARMLESS_KEY =
  /(?:surrogate|cache|hash|vary|variant|idempotency|websocket|public|sort|shard|partition|routing|object|lookup|translation|foreign)-keys?$/;

/** "token_type" and "X-Auth-Status" tell about a secret, and hold none. */
const DESCRIPTIVE =
  /.-(?:type|status|mode|method|count|length|ttl|timeout|lifetime|expires(?:-in|-at)?|expiry|enabled|required|version|algorithm|provider|source|reason|result|error|label|placeholder|title|subject|campaign|template|style|colou?r)$|^access-control-/;

const LIKELY = new RegExp(
  `${words('code verify verifier challenge invite salt card phone mobile login')}$|bypass`,
);
const DIGEST = new RegExp(`${words('hash md sha digest checksum mac')}(?:sum)?$`);

/** What people search for, and what shops call their goods and offers. */
const TOPIC = new RegExp(
  `^[qs]$|${words(`query search term keywords? ref referr?er source medium promo promotion coupon offer
    device model product item brand category collection colou?r size quality format variant theme
    platform os browser channel topic event page section view layout template experiment filter sort`)}(?:-name)?$`,
);
const CODE_OF_A_THING =
  /(?:country|lang|language|locale|currency|status|error|store|product|zip|postal|promo|coupon|campaign|region|area)-code$/;

/** Their values often look random, open nothing, and may be what a report is about. */
const HARMLESS = new RegExp(
  `^utm-|^if-|^x-cache$|^sec-(?:ch|websocket)-|${HARMLESS_KEY.source}|${CODE_OF_A_THING.source}|${words(`
    campaign slug sku e-?tag xkey tags? ver version rev revision build commit (?:commit|git|build|cache|varnish)-(?:sha|hash)
    (?:content|repr)-(?:md|sha|digest|hash) integrity user-agent server powered-by via served-by class
    (?:request|trace|span|correlation|product|article|cf)-?id trace(?:parent|state) ray`)}$`,
);

/** "userPass2", "USER_PASS" and "user[pass]" are all "user-pass". */
function wordsOf(name: string): string {
  return name
    .replace(/(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})/g, '-')
    .toLowerCase()
    .replace(/[^a-z]+/g, '-')
    .replace(/^-|-$/g, '');
}

export function kindOfName(name: string): NameKind {
  const divided = wordsOf(name);
  const isSensitive =
    SENSITIVE.test(divided) ||
    SENSITIVE.test(name.toLowerCase()) ||
    (KEY.test(divided) && !HARMLESS_KEY.test(divided));
  if (isSensitive) return DESCRIPTIVE.test(divided) ? 'unknown' : 'sensitive';
  if ((HARMLESS.test(divided) || name === 'v') && !divided.includes('bypass')) return 'harmless';
  if (LIKELY.test(divided)) return 'likely';
  if (DIGEST.test(divided)) return 'digest';
  return TOPIC.test(divided) ? 'topic' : 'unknown';
}

export function isSensitiveName(name: string): boolean {
  return kindOfName(name) === 'sensitive';
}

/** "Chrome/120.0.0.0" is no address. */
export function namesVersion(name: string): boolean {
  return (
    name === 'v' ||
    /^server$|(?:^|-)(?:user-agent|ua|powered-by|ver|version|build|release)(?:$|-)/.test(
      wordsOf(name),
    )
  );
}
