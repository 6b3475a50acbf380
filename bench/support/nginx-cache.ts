import { mkdtempSync, rmSync } from 'node:fs';
import { SERVER_CORE, startNginx, type Server } from './servers.js';

export interface NginxOptions {
  readonly passes?: boolean;
  readonly http2?: boolean;
  readonly cores?: string;
}

/** nginx as a cache in front of `origin`. Like the others, it keeps objects and its log in memory. */
export async function startNginxCache(origin: Server, options: NginxOptions): Promise<Server> {
  const memory = mkdtempSync('/dev/shm/vtc-bench-');
  const server = await startNginx(
    options.cores ?? SERVER_CORE,
    (port) => `access_log ${memory}/log combined buffer=64k;
      proxy_cache_path ${memory}/cache keys_zone=all:64m max_size=256m use_temp_path=off;
      upstream origin { server 127.0.0.1:${origin.port}; keepalive 128; keepalive_requests 1000000000; }
      server {
        listen 127.0.0.1:${port} ${options.http2 ? 'http2' : ''};
        location / {
          proxy_pass http://origin; proxy_http_version 1.1; proxy_set_header Connection "";
          ${options.passes ? '' : 'proxy_cache all; proxy_cache_valid 120s;'}
        }
      }`,
  );
  const stop = (): Promise<void> =>
    server.stop().finally(() => rmSync(memory, { recursive: true }));
  return { ...server, stop };
}
