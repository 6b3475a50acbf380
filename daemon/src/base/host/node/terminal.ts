// Pseudo-terminals, for the runner's `process`. Constants and layouts are Linux's.
import { constants, openSync } from 'node:fs';
import { bind, checked, closingOnError, SOCK_CLOEXEC, translated } from './libc.js';

const openMaster = bind<[number]>('int posix_openpt(int)');
const unlock = bind<[number]>('int unlockpt(int)');
const slaveName = bind<[number], string>('const char *ptsname(int)');
const control = bind<[number, number, ArrayBufferView]>('int ioctl(int, unsigned long, void *)');

const GET_MODES = 0x5401;
const SET_MODES = 0x5402;
const SET_WINDOW_SIZE = 0x5414;

const MODES_BYTES = 64;
const INPUT_MODES_WORD = 0;
const LOCAL_MODES_WORD = 3;
const ERASE_CHARACTER_OFFSET = 19;
const ANY_KEY_RESUMES = 0o4000;
const ECHO_KILL_AS_NEWLINE = 0o40;
const BACKSPACE = 8;

export interface PseudoTerminal {
  /** Non-blocking. The caller closes both descriptors. */
  readonly master: number;
  readonly slave: number;
  readonly slavePath: string;
}

/** It edits lines and echoes, as a new terminal does, and erases with Backspace. */
export function openTerminal(lines: number, columns: number): PseudoTerminal {
  const flags = constants.O_RDWR | constants.O_NOCTTY;
  const master = checked(openMaster(flags | constants.O_NONBLOCK | SOCK_CLOEXEC));
  return closingOnError(master, () => {
    checked(unlock(master));
    setModes(master);
    resizeTerminal(master, lines, columns);
    const slavePath = slaveName(master);
    return { master, slave: translated(() => openSync(slavePath, flags)), slavePath };
  });
}

export function resizeTerminal(master: number, lines: number, columns: number): void {
  checked(control(master, SET_WINDOW_SIZE, Uint16Array.of(lines, columns, 0, 0)));
}

function setModes(master: number): void {
  const modes = new Uint32Array(MODES_BYTES / 4);
  checked(control(master, GET_MODES, modes));
  modes[INPUT_MODES_WORD] |= ANY_KEY_RESUMES;
  modes[LOCAL_MODES_WORD] &= ~ECHO_KILL_AS_NEWLINE;
  new Uint8Array(modes.buffer)[ERASE_CHARACTER_OFFSET] = BACKSPACE;
  checked(control(master, SET_MODES, modes));
}
