/** What a `load` is to send, as its options have left it. */
export interface LoadPlan {
  /** As the script wrote it, with macros not yet expanded if it is the default. */
  target: string;
  isHttp2: boolean;
  connections: number;
  /** Requests in flight on each HTTP/2 connection. */
  streams: number;
  /** How many to make in all, not counting retries. */
  requests: number;
  method: string;
  url: string;
  headers: Record<string, string>;
  bodyBytes: number;
  sendsProxyHeader: boolean;
}

export function defaultPlan(): LoadPlan {
  return {
    target: '${v1_sock}',
    isHttp2: false,
    connections: 1,
    streams: 1,
    requests: Infinity,
    method: 'GET',
    url: '/',
    headers: {},
    bodyBytes: 0,
    sendsProxyHeader: false,
  };
}

export function bodyOf({ bodyBytes }: LoadPlan): Buffer | undefined {
  return bodyBytes > 0 ? Buffer.alloc(bodyBytes, 'x') : undefined;
}
