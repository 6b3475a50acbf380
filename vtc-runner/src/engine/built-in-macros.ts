import { dirname } from 'node:path';
import { type Bytes, formatAddress, internetAddress, toBytes } from '../../../daemon/src/index.js';
import { stringMacro, type MacroFunction } from '../language/macros.js';
import type { Script } from './context.js';

export interface MacroInputs {
  readonly script: Script;
  readonly id: string;
  /** Absolute. */
  readonly scriptPath: string;
}

interface BuiltInMacro {
  readonly help: string;
  readonly value: (inputs: MacroInputs) => Bytes | MacroFunction;
}

export const PATH_MACROS = ['pwd', 'testdir', 'tmpdir'] as const;

export const BUILT_IN_MACROS: Readonly<Record<string, BuiltInMacro>> = {
  bad_backend: { help: 'An address that refuses connections.', value: refusingAddress },
  bad_ip: { help: 'An IPv4 address that nobody has.', value: () => toBytes('192.0.2.255') },
  date: {
    help: 'The present time, as HTTP writes it.',
    value:
      ({ script }) =>
      () =>
        toBytes(new Date(script.host.clock.now() * 1000).toUTCString()),
  },
  listen_addr: {
    help: 'Where entities listen unless told otherwise: a free port on loopback.',
    value: () => toBytes('127.0.0.1:0'),
  },
  localhost: { help: 'The loopback address.', value: () => toBytes('127.0.0.1') },
  pkg_branch: {
    help: 'The Varnish release series that vtcd follows.',
    value: () => toBytes('8.0'),
  },
  pkg_version: { help: 'The Varnish version that vtcd follows.', value: () => toBytes('8.0.0') },
  pwd: {
    help: 'The folder that the runner was started in.',
    value: ({ script }) => toBytes(script.settings.workingFolder),
  },
  string: {
    help: '`${string,repeat,COUNT,TEXT}` is TEXT, COUNT times.',
    value: () => stringMacro,
  },
  testdir: {
    help: 'The folder that holds the script.',
    value: ({ scriptPath }) => toBytes(dirname(scriptPath)),
  },
  tmpdir: {
    help: "The script's own temporary folder, where its programs start and its relative paths lead.",
    value: ({ script }) => toBytes(script.folder),
  },
  vtcid: { help: 'A name that no other run has.', value: ({ id }) => toBytes(id) },
};

/** The port is held from its first use to the script's end, so that no other script is given it. */
function refusingAddress({ script }: MacroInputs): MacroFunction {
  let address: Bytes | undefined;
  return () => {
    if (address === undefined) {
      const reservation = script.host.network.reserve(internetAddress('127.0.0.1', 0));
      script.onEnd(() => reservation.close());
      address = toBytes(formatAddress(reservation.address));
    }
    return address;
  };
}
