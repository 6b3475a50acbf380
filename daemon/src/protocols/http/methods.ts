/** GET and HEAD, the methods whose conditions and ranges a cache may act on (RFC 9110, 13.2.1). */
export function isRetrieval(method: string): boolean {
  return method === 'GET' || method === 'HEAD';
}

/** Whether a request with no body says so by having no Content-Length (RFC 9110, section 8.6). */
export function expectsNoBody(method: string): boolean {
  return isRetrieval(method) || method === 'DELETE' || method === 'OPTIONS' || method === 'TRACE';
}

/** Whether sending it twice does what sending it once does (RFC 9110, section 9.2.2). */
export function isIdempotent(method: string): boolean {
  return expectsNoBody(method) || method === 'PUT';
}
