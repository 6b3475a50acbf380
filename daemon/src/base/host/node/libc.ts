// The C library's functions and Linux's constants. Variadic functions are declared with the
// arguments that we pass: on Linux's x64 and arm64 calling conventions that is the same call.
import { constants } from 'node:os';
import { once } from '../../once.js';
import { SystemError } from '../system-error.js';
import { koffi } from './koffi.js';

/** Memory for C to read or write during the call. */
type Memory = ArrayBufferView | bigint | null;

const cLibrary = once(() => koffi().load(null));

/** Binds a C function, by default of the C library, when it is first called. */
export function bind<Arguments extends unknown[], Result = number>(
  prototype: string,
  library = cLibrary,
): (...values: Arguments) => Result {
  let native: ((...values: Arguments) => Result) | undefined;
  return (...values) => (native ??= library().func(prototype))(...values);
}

/** For the hit path. V8 calls such a function directly, and those of `bind` the long way round. */
export function bindNow<Arguments extends unknown[]>(
  prototype: string,
): (...values: Arguments) => number {
  return cLibrary().func(prototype);
}

/** Binds a function so that it runs in the thread pool. */
export function bindAsync<Arguments extends unknown[]>(
  prototype: string,
): (...values: Arguments) => Promise<number> {
  const native = once(() => cLibrary().func(prototype));
  return (...values) =>
    new Promise((resolve, reject) => {
      native().async(...values, (error: unknown, result: number) =>
        error ? reject(error) : resolve(result),
      );
    });
}

export const libc = {
  socket: bind<[number, number, number]>('int socket(int, int, int)'),
  socketpair: bind<[number, number, number, Memory]>('int socketpair(int, int, int, void *)'),
  pipe: bind<[Memory, number]>('int pipe2(void *, int)'),
  bind: bind<[number, Memory, number]>('int bind(int, void *, int)'),
  listen: bind<[number, number]>('int listen(int, int)'),
  accept4: bind<[number, Memory, Memory, number]>('int accept4(int, void *, void *, int)'),
  connect: bind<[number, Memory, number]>('int connect(int, void *, int)'),
  shutdown: bind<[number, number]>('int shutdown(int, int)'),
  close: bind<[number]>('int close(int)'),
  dup2: bind<[number, number]>('int dup2(int, int)'),
  fcntl: bind<[number, number, number]>('int fcntl(int, int, long)'),
  flock: bind<[number, number]>('int flock(int, int)'),
  poll: bind<[Memory, number, number]>('int poll(void *, long, int)'),
  getsockname: bind<[number, Memory, Memory]>('int getsockname(int, void *, void *)'),
  getsockopt: bind<[number, number, number, Memory, Memory]>(
    'int getsockopt(int, int, int, void *, void *)',
  ),
  setsockopt: bind<[number, number, number, Memory, number]>(
    'int setsockopt(int, int, int, void *, int)',
  ),
  writev: bind<[number, Memory, number]>('long writev(int, void *, int)'),
  sendmsg: bind<[number, Memory, number]>('long sendmsg(int, void *, int)'),
  recvmsg: bind<[number, Memory, number]>('long recvmsg(int, void *, int)'),
  epollCreate: bind<[number]>('int epoll_create1(int)'),
  epollControl: bind<[number, number, number, Memory]>('int epoll_ctl(int, int, int, void *)'),
  epollWait: bind<[number, number, number, number]>('int epoll_wait(int, uintptr_t, int, int)'),
  strerror: bind<[number], string>('const char *strerror(int)'),
};

export const { EAGAIN, EINPROGRESS, ECONNABORTED, ECONNRESET, EPIPE } = constants.errno;

export const AF_UNIX = 1;
export const AF_INET = 2;
export const AF_INET6 = 10;
export const SOCK_STREAM = 1;
export const SOCK_DGRAM = 2;
export const SOCK_SEQPACKET = 5;
export const SOCK_NONBLOCK = 0o4000;
export const SOCK_CLOEXEC = 0o2000000;
export const SOL_SOCKET = 1;

const F_SETFD = 2;
const F_SETFL = 4;
const F_DUPFD_CLOEXEC = 1030;
const FD_CLOEXEC = 1;

export type ErrorCode = keyof typeof constants.errno;

export function lastErrno(): number {
  return koffi().errno();
}

export function errorFromErrno(errno: number): SystemError {
  const code = Object.entries(constants.errno).find(([, value]) => value === errno)?.[0];
  return new SystemError(code ?? `E${errno}`, errno, libc.strerror(errno));
}

/** The error that a system call gives for `code`, with the C library's text. */
export function systemError(code: ErrorCode): SystemError {
  const errno = constants.errno[code];
  return new SystemError(code, errno, libc.strerror(errno));
}

/** Passes on the result of a system call, or throws its error. */
export function checked(result: number): number {
  if (result < 0) throw errorFromErrno(lastErrno());
  return result;
}

/** Runs a call into Node, and throws its failure as a `SystemError`. */
export function translated<Result>(call: () => Result): Result {
  try {
    return call();
  } catch (error) {
    if (error instanceof SystemError) throw error;
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'ERR_INVALID_ARG_VALUE') throw systemError('EINVAL');
    if (code === 'ERR_FS_FILE_TOO_LARGE') throw systemError('EFBIG');
    throw code !== undefined && code in constants.errno ? systemError(code as ErrorCode) : error;
  }
}

/** Valid while the memory is reachable: V8 does not move a buffer once its address is taken. */
export function addressOf(memory: ArrayBufferView): number {
  return Number(koffi().address(memory));
}

export function makeNonBlocking(descriptor: number): void {
  checked(libc.fcntl(descriptor, F_SETFL, SOCK_NONBLOCK));
}

export function hideFromChildren(descriptor: number): void {
  checked(libc.fcntl(descriptor, F_SETFD, FD_CLOEXEC));
}

/** Negative on failure. */
export function duplicate(descriptor: number): number {
  return libc.fcntl(descriptor, F_DUPFD_CLOEXEC, 0);
}

/** Closes the descriptor if setting it up throws. */
export function closingOnError<Result>(descriptor: number, setUp: () => Result): Result {
  try {
    return setUp();
  } catch (error) {
    libc.close(descriptor);
    throw error;
  }
}

/** Two connected blocking Unix sockets. */
export function socketPair(type: number): [number, number] {
  const pair = new Int32Array(2);
  checked(libc.socketpair(AF_UNIX, type | SOCK_CLOEXEC, 0, pair));
  return [pair[0], pair[1]];
}

/** A real, blocking pipe, for a child that opens /dev/stdin or /dev/stdout. The caller closes it. */
export function createPipe(): { readEnd: number; writeEnd: number } {
  const ends = new Int32Array(2);
  checked(libc.pipe(ends, SOCK_CLOEXEC));
  return { readEnd: ends[0], writeEnd: ends[1] };
}
