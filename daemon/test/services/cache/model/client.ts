export interface Reply {
  readonly status: number;
  readonly header: (name: string) => string | undefined;
  /** Undefined if its framing shows that it is incomplete. */
  readonly body: Buffer | undefined;
}

function unchunk(text: string): string | undefined {
  let body = '';
  for (let at = 0; at < text.length;) {
    const start = text.indexOf('\r\n', at) + 2;
    const size = parseInt(text.slice(at, start), 16);
    if (size === 0) return body;
    if (!(size > 0)) break;
    body += text.slice(start, start + size);
    at = start + size + 2;
  }
  return undefined;
}

function parse(text: string): Reply | undefined {
  const headEnd = text.indexOf('\r\n\r\n');
  if (headEnd < 0) return undefined;
  const header = (name) => new RegExp(`^${name}: (.*)$`, 'im').exec(text.slice(0, headEnd))?.[1];
  const rest = text.slice(headEnd + 4);
  const isWhole = rest.length === Number(header('content-length') ?? rest.length);
  const body = header('transfer-encoding') ? unchunk(rest) : isWhole ? rest : undefined;
  const status = Number(text.slice(9, 12));
  return { status, header, body: body === undefined ? undefined : Buffer.from(body, 'latin1') };
}

/** One request on a connection of its own. A client may be slow to read, or leave early. */
export function ask(
  world,
  address,
  lines: string[],
  { pauseSeconds = 0, patienceSeconds = 1000 } = {},
): Promise<Reply | undefined> {
  const { network, clock } = world.host;
  return new Promise((resolve) =>
    network.connect(address, (connection) => {
      if (connection instanceof Error) return resolve(undefined);
      let text = '';
      const end = (): void => {
        for (const timer of timers) timer.cancel();
        connection.close();
        resolve(parse(text));
      };
      const timers = [
        clock.after(pauseSeconds, () => connection.resume()),
        clock.after(patienceSeconds, end),
      ];
      const onData = (bytes) => (text += bytes.toString('latin1'));
      connection.setHandler({ onData, onEnd: end, onError: end, onDrain() {} });
      connection.pause();
      connection.write([...lines, 'Host: model', 'Connection: close', '', ''].join('\r\n'));
    }),
  );
}
