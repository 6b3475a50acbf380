import { toBytes } from '../../../base/bytes.js';
import {
  type Connection,
  type HeldFile,
  type Host,
  resolveEndpoint,
  SystemError,
} from '../../../base/host/index.js';
import { type CliContact, contactFileOf, findWorkFolder } from '../../../control/work-folder.js';
import { CliClient, type CliResponse, CliStatus, quoteWord } from '../../../facts/cli/index.js';
import { sleep } from '../common/sleep.js';

const SECONDS_BETWEEN_ATTEMPTS = 0.05;

/** Ends `vtcadm` with this message. */
export class AdminError extends Error {
  /** 1 for bad usage or a failed command, and 2 for a bad `-t` or a daemon that could not be reached. */
  constructor(
    message: string,
    public exitCode = 1,
  ) {
    super(message);
  }
}

/** Which daemon to talk to: `-n`, or else `-T` and `-S`. */
export interface Target {
  readonly name?: string;
  readonly address?: string;
  readonly secretFile?: string;
}

function within<Result>({ clock }: Host, seconds: number, work: Promise<Result>): Promise<Result> {
  return new Promise((resolve, reject) => {
    const deadline = clock.after(seconds, () =>
      reject(
        new AdminError(`No answer from the daemon within ${seconds} seconds (-t allows more)`),
      ),
    );
    work.then(resolve, reject).finally(() => deadline.cancel());
  });
}

async function dial(
  { network }: Host,
  endpoints: readonly string[],
): Promise<Connection | AdminError> {
  let cause = 'the daemon was started with -T none';
  try {
    for (const address of endpoints.flatMap((endpoint) =>
      resolveEndpoint(network, endpoint, '0'),
    )) {
      const result = await new Promise<Connection | SystemError>((resolve) =>
        network.connect(address, resolve),
      );
      if (!(result instanceof SystemError)) return result;
      cause = result.message;
    }
  } catch (error) {
    if (!(error instanceof SystemError)) throw error;
    cause = error.message;
  }
  return new AdminError(toBytes(`Connection failed (${endpoints.join(', ')}): ${cause}`));
}

interface Contact extends CliContact {
  /** Who wrote it, if that was neither root nor this user. */
  readonly strangerId: number | undefined;
}

function readHeld({ files }: Host, path: string): [Buffer, HeldFile] {
  const file = files.hold(path);
  try {
    return [files.read(file.path), file];
  } finally {
    file.close();
  }
}

function readContact(host: Host, name: string | undefined): Contact | undefined {
  const path = contactFileOf(findWorkFolder(host, name));
  try {
    const [bytes, { isForeign, status }] = readHeld(host, path);
    const contact = JSON.parse(bytes.toString()) as CliContact;
    if (contact.version !== 1)
      throw new AdminError(toBytes(`${path} is from a later version of vtcd`));
    return { ...contact, strangerId: isForeign ? status.userId : undefined };
  } catch (error) {
    if (!(error instanceof SystemError)) throw error;
    if (error.code === 'ENOENT') return undefined;
    throw new AdminError(toBytes(`Cannot open ${path}: ${error.message}`));
  }
}

/** A daemon that is still starting is waited for. */
async function dialByName(
  host: Host,
  name: string | undefined,
  seconds: number,
): Promise<[Connection, Contact]> {
  const deadline = host.clock.monotonic() + seconds;
  for (;;) {
    const contact = readContact(host, name);
    const result = contact && (await dial(host, contact.addresses));
    if (contact && result && !(result instanceof AdminError)) return [result, contact];
    if (host.clock.monotonic() >= deadline) {
      const cause =
        result instanceof AdminError
          ? result.message
          : toBytes(`Nothing in ${findWorkFolder(host, name)}`);
      throw new AdminError(`Could not get hold of varnishd, is it running?\n${cause}`);
    }
    await sleep(host, SECONDS_BETWEEN_ATTEMPTS);
  }
}

/** Another user who could name any file here would get our answer to any daemon's challenge. */
function readSecret(host: Host, path: string | undefined, strangerId?: number): Buffer {
  if (path === undefined) throw new AdminError('Authentication required: give the secret with -S');
  try {
    if (strangerId === undefined) return host.files.read(path);
    const [secret, { status }] = readHeld(host, path);
    if (status.userId === strangerId) return secret;
    throw new AdminError(
      toBytes(
        `The daemon is another user's, and names a secret that is not theirs. If you trust it, use -T and -S ${JSON.stringify(path)}`,
      ),
    );
  } catch (error) {
    throw error instanceof SystemError
      ? new AdminError(toBytes(`Cannot open "${path}": ${error.message}`))
      : error;
  }
}

/** An authenticated CLI connection. Throws `AdminError`. */
export class Admin {
  private constructor(
    readonly host: Host,
    readonly connection: Connection,
    readonly client: CliClient,
    readonly banner: string,
    private readonly timeoutSeconds: number,
  ) {}

  static connect(host: Host, target: Target, timeoutSeconds: number): Promise<Admin> {
    return Admin.open(host, target, timeoutSeconds).catch((error: unknown) => {
      if (error instanceof AdminError) error.exitCode = 2;
      throw error;
    });
  }

  private static async open(host: Host, target: Target, timeoutSeconds: number): Promise<Admin> {
    const [connection, contact] =
      target.address === undefined
        ? await dialByName(host, target.name, timeoutSeconds)
        : [await within(host, timeoutSeconds, dial(host, [target.address])), undefined];
    if (connection instanceof AdminError) throw connection;
    const client = new CliClient(connection);
    const secret = (): Buffer =>
      target.secretFile === undefined
        ? readSecret(host, contact?.secretFile, contact?.strangerId)
        : readSecret(host, target.secretFile);
    const greeting = await within(host, timeoutSeconds, client.authenticate(secret));
    if (greeting.status !== CliStatus.ok)
      throw new AdminError(`Rejected ${greeting.status}\n${greeting.text}`);
    const admin = new Admin(host, connection, client, greeting.text, timeoutSeconds);
    const pong = await admin.ask('ping');
    if (pong.status !== CliStatus.ok || !pong.text.includes('PONG'))
      throw new AdminError('No pong received from server');
    return admin;
  }

  ask(line: string, timeoutSeconds = this.timeoutSeconds): Promise<CliResponse> {
    return within(this.host, timeoutSeconds, this.client.ask(line));
  }

  /** The text of a command that must succeed. */
  async run(...words: string[]): Promise<string> {
    const { status, text } = await this.ask(words.map(quoteWord).join(' '));
    if (status !== CliStatus.ok)
      throw new AdminError(
        `${text.trimEnd()}\nCommand ${words[0]} failed with error code ${status}`,
      );
    return text;
  }

  /** The items of a command's JSON form, without the version, command and time. */
  async list<Item>(command: string): Promise<Item[]> {
    return (JSON.parse(await this.run(command, '-j')) as Item[]).slice(3);
  }
}
