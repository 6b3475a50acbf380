import { parseIp, toBytes } from '../../../../daemon/src/index.js';
import { ScriptError, type Context, type Option, type Word } from '../../engine/index.js';
import type { Varnish } from './varnish.js';

interface Target extends Context {
  readonly daemon: Varnish;
}

/** They describe where a file runs, so within one command they count before any -vcl-file. */
export const SURROUNDING_OPTIONS: Record<string, Option<Target>> = {
  '-backend': {
    isAddition: true,
    values: ['BACKEND', 'SERVER'],
    help: 'For -vcl-file: SERVER stands in for this backend, or for all that fit a pattern such as `*` or `web*`. A request to a backend that has no server fails the script.',
    apply: ({ daemon }, backend, server) => daemon.surroundings.point(backend, server),
  },
  '-remap': {
    isAddition: true,
    values: ['THERE', 'HERE'],
    help: 'For -vcl-file: where a folder or file that `include` or `std.fileread` names lies here; or the IP address of a host that an ACL names.',
    apply: remap,
  },
  '-stub': {
    isAddition: true,
    values: ['CALL', '[VALUE]'],
    help: 'For -vcl-file: stands in for a module. CALL is `MODULE.FUNCTION` or `OBJECT.METHOD`, as the VCL writes it, or a whole module. VALUE is a text, a number, a duration, `true`, `false` or a server; or in braces a VCL expression, where `$1` is the first argument.',
    apply: ({ daemon }, name, value?: Word) => daemon.surroundings.stub(name, value),
  },
};

export const FILE_OPTIONS: Record<string, Option<Target>> = {
  '-vcl-file': {
    isAddition: true,
    values: ['FILE'],
    help: 'Loads a VCL file with its includes, and makes it active. No backend of it is resolved or contacted, and its probes are answered.',
    apply: ({ actor, daemon }, file) => daemon.useFile(actor, file),
  },
  '-sick': {
    isAddition: true,
    values: ['BACKEND'],
    help: 'Makes a backend sick at once, or all that fit a pattern.',
    apply: ({ actor, daemon }, backend) => daemon.setHealth(actor, backend, 'sick'),
  },
  '-healthy': {
    isAddition: true,
    values: ['BACKEND'],
    help: 'Undoes -sick.',
    apply: ({ actor, daemon }, backend) => daemon.setHealth(actor, backend, 'healthy'),
  },
};

function remap({ script, daemon }: Target, path: Word, local: Word): void {
  if (parseIp(local.text)) return void daemon.surroundings.hosts.set(path.text, local.text);
  if (!path.text.startsWith('/')) {
    throw new ScriptError(
      '-remap takes an absolute path and a local one, or a host and an IP address',
      { at: path.span },
    );
  }
  const target = script.resolvePath(local.text);
  if (!script.host.files.status(target)) {
    throw new ScriptError(`There is no ${toBytes(target)}`, {
      at: local.span,
      hint: 'A folder beside the script is ${testdir}/NAME.',
    });
  }
  daemon.surroundings.remaps.add(path.text, toBytes(target));
}
