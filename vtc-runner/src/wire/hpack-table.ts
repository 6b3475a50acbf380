export interface Field {
  readonly name: string;
  readonly value: string;
}

/** RFC 7541, appendix A. */
export const STATIC_FIELDS: readonly Field[] = `
  :authority | :method GET | :method POST | :path / | :path /index.html | :scheme http |
  :scheme https | :status 200 | :status 204 | :status 206 | :status 304 | :status 400 |
  :status 404 | :status 500 | accept-charset | accept-encoding gzip, deflate | accept-language |
  accept-ranges | accept | access-control-allow-origin | age | allow | authorization |
  cache-control | content-disposition | content-encoding | content-language | content-length |
  content-location | content-range | content-type | cookie | date | etag | expect | expires |
  from | host | if-match | if-modified-since | if-none-match | if-range | if-unmodified-since |
  last-modified | link | location | max-forwards | proxy-authenticate | proxy-authorization |
  range | referer | refresh | retry-after | server | set-cookie | strict-transport-security |
  transfer-encoding | user-agent | vary | via | www-authenticate`
  .split('|')
  .map((entry) => {
    const [name, ...value] = entry.trim().split(' ');
    return { name, value: value.join(' ') };
  });

const FIELD_OVERHEAD_BYTES = 32;

/** The index space of one direction of a connection. */
export class HeaderTable {
  /** The newest first. */
  readonly dynamicFields: Field[] = [];
  sizeBytes = 0;
  maximumBytes = 4096;

  at(index: number): Field | undefined {
    return STATIC_FIELDS[index - 1] ?? this.dynamicFields[index - 1 - STATIC_FIELDS.length];
  }

  add(field: Field): void {
    this.dynamicFields.unshift(field);
    this.sizeBytes += sizeOf(field);
    this.evict();
  }

  resize(maximumBytes: number): void {
    this.maximumBytes = maximumBytes;
    this.evict();
  }

  private evict(): void {
    while (this.sizeBytes > this.maximumBytes) this.sizeBytes -= sizeOf(this.dynamicFields.pop()!);
  }
}

function sizeOf({ name, value }: Field): number {
  return name.length + value.length + FIELD_OVERHEAD_BYTES;
}
