import type { Header } from '../wire/header.js';

/** Caching depends on these, and they hold no secrets. */
export const PROTOCOL_HEADER =
  /^(?:host|accept.*|cache-control|surrogate-control|pragma|vary|connection|content-(?:type|length|encoding|range)|transfer-encoding|range|date|expires|age|last-modified|if-modified-since|x-varnish)$/i;

/** The words that such headers show, which therefore are no secret anywhere else. */
export function protocolWordsOf(headers: readonly Header[]): Set<string> {
  return new Set(
    headers
      .filter(([name]) => PROTOCOL_HEADER.test(name))
      .flatMap(([, value]) => [
        ...value.split(/[,;= ]+/),
        ...value.split(/\W+/),
        ...value.split(/:\d+$|[[\]]/),
        ...value.split(/[.:]/),
      ])
      .filter((each) => !/^\d+$/.test(each)),
  );
}
