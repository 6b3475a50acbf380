import { formatAddress, type SocketAddress, toBytes } from '../../../daemon/src/index.js';
import {
  closerOf,
  declarations,
  erase,
  startsWith,
  vclString,
  type Declaration,
  type Piece,
} from './piece.js';

/** These say how to reach the real host, and a fake server would not understand them. */
const ROUTE_FIELDS = ['port', 'via', 'authority', 'proxy_header', 'preamble'];

/** The values of `.NAME = VALUE;` or `.NAME = { ... }`, and all of the field's pieces. */
interface Field {
  readonly name: Piece;
  readonly values: readonly Piece[];
  readonly pieces: readonly Piece[];
}

function listFields(body: readonly Piece[]): Field[] {
  const fields: Field[] = [];
  for (let index = 1; index < body.length; index++) {
    if (!startsWith(body, index, '.', null, '=')) continue;
    let end = index + 3;
    if (body[end]?.kind === '{') end = closerOf(body, end) + 1;
    else while (end < body.length && !['.', ';', '}'].includes(body[end].kind)) end++;
    const name = body[index + 1];
    const pieces = body.slice(index, body[end]?.kind === ';' ? end + 1 : end);
    fields.push({ name, values: body.slice(index + 3, end), pieces });
    index = end - 1;
  }
  return fields;
}

/** The first of each name. */
function fieldsOf(body: readonly Piece[]): Map<string, Field> {
  return new Map(
    listFields(body)
      .reverse()
      .map((field) => [field.name.text, field]),
  );
}

export function addressField(address: SocketAddress): readonly [name: string, value: string] {
  return [address.family === 'unix' ? 'path' : 'host', vclString(toBytes(formatAddress(address)))];
}

/** A `backend NAME { ... }`. */
export class DeclaredBackend {
  readonly name: Piece;
  readonly fields: ReadonlyMap<string, Field>;
  /** Of the fields that are set a second time. */
  readonly repeatedNames: readonly Piece[];
  readonly hasProbe: boolean;
  private readonly opener: Piece;

  constructor({ name, body }: Declaration, hasDefaultProbe: boolean) {
    this.name = name;
    this.opener = body[0];
    this.fields = fieldsOf(body);
    this.repeatedNames = listFields(body)
      .map((field) => field.name)
      .filter((each) => this.fields.get(each.text)!.name !== each);
    this.hasProbe = hasDefaultProbe || this.fields.has('probe');
  }

  /** The Host header that it sends for want of another stays that of the real host. */
  pointAt(address: SocketAddress): void {
    const { fields } = this;
    const place = fields.get('host') ?? fields.get('path');
    const [written] = place?.values ?? [];
    if (!place || written?.kind !== 'CSTR') return;
    const [name, value] = addressField(address);
    place.name.replace(name);
    written.replace(value);
    for (const field of ROUTE_FIELDS.flatMap((each) => fields.get(each) ?? []))
      if (field.pieces.at(-1)!.kind === ';') erase(field.pieces);
    const host = fields.has('host') ? written.value.replace(' ', ':') : '0.0.0.0';
    if (!fields.has('host_header')) this.opener.suffix += ` .host_header = ${vclString(host)};`;
  }
}

export function backendsOf(pieces: readonly Piece[]): DeclaredBackend[] {
  const hasDefaultProbe = declarations(pieces, 'probe').some(({ name }) => name.text === 'default');
  return declarations(pieces, 'backend').map((each) => new DeclaredBackend(each, hasDefaultProbe));
}

export interface Probe {
  /** What it asks for, if it gives no whole request. */
  readonly url: string;
  readonly requestLines: readonly string[] | undefined;
  readonly expectedStatus: string;
}

export function probesOf(pieces: readonly Piece[]): Probe[] {
  const inline = backendsOf(pieces).map(({ fields }) => fields.get('probe')?.values ?? []);
  const bodies = [
    ...declarations(pieces, 'probe').map(({ body }) => body),
    ...inline.filter(([first]) => first?.kind === '{'),
  ];
  return bodies.map(fieldsOf).map((fields) => ({
    url: fields.get('url')?.values[0]?.value ?? '/',
    requestLines: fields.get('request')?.values.map(({ value }) => value),
    expectedStatus: fields.get('expected_response')?.values[0]?.text ?? '200',
  }));
}
