import { timeText } from '../operations/operations.js';
import { Tag } from '../../facts/telemetry/writer.js';
import { perTask, type Regex, type VclContext, type Vmod } from '../../transaction/modules/vmod.js';

type Text = string | undefined;

/** What Varnish spends on a cookie beside its name and value. */
const COOKIE_OVERHEAD_BYTES = 40;

/** Values by name, in the order in which the names first came. */
const cookiesOf = perTask(() => new Map<string, string>());

function set(context: VclContext, name: Text, value: Text): void {
  if (!name || !value) return;
  const cookies = cookiesOf(context);
  const nameBytes = cookies.has(name) ? 0 : COOKIE_OVERHEAD_BYTES + name.length + 1;
  if (context.workspace.allocate(nameBytes + value.length + 1)) cookies.set(name, value);
  else context.log.text(Tag.Error, 'cookie: unable to get storage for cookie');
}

/** As in Varnish, a name reaches to the next `=`, even past a `;`. */
function parse(context: VclContext, header: Text): void {
  if (!header) return context.log.text(Tag.Debug, 'cookie: nothing to parse');
  const cookies = cookiesOf(context);
  // Even an empty Map makes a new table when it is cleared.
  if (cookies.size > 0) cookies.clear();
  let count = 0;
  for (let start = 0, equals; (equals = header.indexOf('=', start)) >= 0; count++) {
    const semicolon = header.indexOf(';', equals);
    const end = semicolon < 0 ? header.length : semicolon;
    set(context, withoutIndent(header.slice(start, equals)), header.slice(equals + 1, end));
    start = end + 1;
  }
  if (context.log.isEnabled(Tag.Debug))
    context.log.text(Tag.Debug, `cookie: parsed ${count} cookies.`);
}

function withoutIndent(text: string): string {
  let start = 0;
  while (start < text.length && ' \t\n\v\f\r'.includes(text[start])) start++;
  return text.slice(start);
}

function removeByList(context: VclContext, list: Text, removeListed: boolean): void {
  const names = (list ?? '').split(',').map(withoutIndent);
  const cookies = cookiesOf(context);
  for (const name of cookies.keys())
    if (names.includes(name) === removeListed) cookies.delete(name);
}

function firstMatching(context: VclContext, pattern: Regex): Text {
  for (const [name, value] of cookiesOf(context)) {
    context.log.text(Tag.Debug, `cookie: checking ${name}`);
    if (pattern.test(name)) return value;
  }
  return undefined;
}

function removeByPattern(context: VclContext, pattern: Regex, removeMatching: boolean): void {
  const verb = removeMatching ? 'Removing matching' : 'Removing';
  const cookies = cookiesOf(context);
  for (const [name, value] of cookies) {
    if (pattern.test(name) !== removeMatching) continue;
    context.log.text(Tag.Debug, `${verb} cookie ${name} (value: ${value})`);
    cookies.delete(name);
  }
}

function asHeader(context: VclContext): Text {
  let text = '';
  for (const [name, value] of cookiesOf(context)) text += `${text && '; '}${name}=${value}`;
  if (context.workspace.allocate(text.length + 1)) return text;
  context.log.text(Tag.Error, 'cookie: Workspace overflow');
  return undefined;
}

export const cookieModule: Vmod = {
  name: 'cookie',
  functions: [
    {
      signature: 'VOID parse(STRING cookieheader)',
      help: 'Replaces the cookies of this request or fetch with those of a `Cookie` header.',
      call: parse,
    },
    {
      signature: 'STRING get_string()',
      help: 'All the cookies, as a `Cookie` header.',
      call: asHeader,
    },
    {
      signature: 'STRING get(STRING cookiename)',
      help: "A cookie's value, or unset.",
      call: (context, name: Text) => cookiesOf(context).get(name ?? ''),
    },
    {
      signature: 'STRING get_re(REGEX expression)',
      help: 'The value of the first cookie whose name matches, or unset.',
      call: firstMatching,
    },
    {
      signature: 'BOOL isset(STRING cookiename)',
      help: 'Whether there is such a cookie.',
      call: (context, name: Text) => cookiesOf(context).has(name ?? ''),
    },
    {
      signature: 'VOID set(STRING cookiename, STRING value)',
      help: 'Adds or changes a cookie. An empty name or value is ignored.',
      call: set,
    },
    {
      signature: 'VOID delete(STRING cookiename)',
      help: 'Removes a cookie.',
      call: (context, name: Text) => void cookiesOf(context).delete(name ?? ''),
    },
    {
      signature: 'VOID clean()',
      help: 'Removes all cookies.',
      call: (context) => cookiesOf(context).clear(),
    },
    {
      signature: 'VOID filter(STRING filterstring)',
      help: 'Removes the cookies that a comma-separated list names.',
      call: (context, list: Text) => removeByList(context, list, true),
    },
    {
      signature: 'VOID keep(STRING filterstring)',
      help: 'Removes all but the cookies that a comma-separated list names.',
      call: (context, list: Text) => removeByList(context, list, false),
    },
    {
      signature: 'VOID filter_re(REGEX expression)',
      help: 'Removes the cookies whose names match.',
      call: (context, pattern: Regex) => removeByPattern(context, pattern, true),
    },
    {
      signature: 'VOID keep_re(REGEX expression)',
      help: 'Removes the cookies whose names do not match.',
      call: (context, pattern: Regex) => removeByPattern(context, pattern, false),
    },
    {
      signature: 'STRING format_date(TIME now, DURATION timedelta)',
      help: 'The sum of the two, as a date for `Expires`.',
      aliases: ['format_rfc1123'],
      call: (context, time: number, seconds: number) => timeText(context, time + seconds),
    },
  ],
};
