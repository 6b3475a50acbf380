import { ok } from 'node:assert';
import { transformSync } from 'esbuild';
import { createParameters } from '../../daemon/src/facts/tables/parameters.js';
import { compileVcl } from '../../daemon/src/language/index.js';
import { asBytes } from '../../daemon/src/base/bytes.js';
import { MODULES } from '../../daemon/src/vocabulary/vmods/registry.js';
import type { Target } from '../engine/target.js';
import { fromCases, projectFiles } from './support.js';
import { sealedWorld } from './sealed-world.js';

const PREAMBLE = 'vcl 4.1;\nbackend s1 none;\nbackend s2 none;\n';

function seeds(): string[] {
  const inline = fromCases(/-vcl(?:\+backend)? \{\n([^]*?)\n\}/g).map((text) =>
    text
      .replace(/\$\{\w+_port\}/g, '80')
      .replace(/\$\{\w+\}/g, '127.0.0.1')
      .replace(/vcl 4\.\d;/, ''),
  );
  return [...inline, ...projectFiles('fixtures/**/*.vcl')].map((text) =>
    /^vcl /m.test(text) ? text : (/backend s\d/.test(text) ? 'vcl 4.1;\n' : PREAMBLE) + text,
  );
}

/**
 * The compiler, and esbuild's parser on what it generates: V8 never frees what it has parsed while
 * it counts coverage. No generated code is run.
 */
export function createTarget(): Target {
  const { host } = sealedWorld();
  host.files.write('/tmp/part.vcl', Buffer.from('sub vcl_recv { set req.url = "/"; }'));
  host.files.write('/tmp/loop.vcl', Buffer.from('include "./loop.vcl";'));
  const parameters = createParameters({ vcl_path: '/tmp', vcc_feature: '-err_unref' });
  const options = {
    host,
    parameters,
    modules: MODULES,
    stores: ['s0', 'Transient'],
    labels: ['label'],
  };
  return {
    seeds: seeds(),
    words: [
      ...['{"', '"}', '"""', '/*', '*/', 'C{', '}C', ':YQ==:', '!', '-', ' + 1', ' * 2', ' / 0'],
      ...[' && true', ' || req.url', ' + req.url', ' == ', ' ~ "a"', ' !~ ', '1.5s', '1KB', 'now'],
      ...[' else if (req.url) {}', 'if (true) {', 'call vcl_recv;', 'return (vcl(label));', '`'],
      ...['include "part.vcl";', 'include "loop.vcl";', 'include +glob "/tmp/p*.vcl";', '${'],
      ...['(?<a>', '(?i)', '(?:', '[^', '[[:alpha:]]', '{2,}', '*+', '\\1', '\\Q', '\\x{', '|'],
      ...['req.http."a"', 'storage.s0.free_space', '.upper()', '"::1"/64;', 'default', 'none'],
    ],
    run(text) {
      const result = compileVcl({ name: asBytes('<vcl.inline>'), text: asBytes(text) }, options);
      if (result.ok) transformSync(`(function (link) {${result.vcl.code}\n})`);
      else ok(result.messages.trim(), 'A refusal has no message');
      return result.ok;
    },
  };
}
