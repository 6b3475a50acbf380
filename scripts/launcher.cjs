'use strict';
// The build copies this to dist/NAME.cjs. It runs the bundle beside it from V8's code cache, since
// compiling a bundle takes longer than all else that a short command does.
const { openSync, readFileSync, writeFileSync } = require('node:fs');
const { Script } = require('node:vm');

const stem = __filename.slice(0, -'.cjs'.length);
const filename = `${stem}.bundle.js`;
const source = readFileSync(filename, 'latin1');
// V8 would take the cache of any source of the same length, so the name has the source's hash.
const cacheFile = `${stem}.${source.slice(2, source.indexOf('\n'))}.cache`;

function readCache() {
  try {
    return readFileSync(cacheFile);
  } catch {
    return undefined;
  }
}

// A cache from another version of Node.js is refused, and the source is compiled as usual.
const script = new Script(source, { filename, cachedData: readCache() });

if (process.env.VTC_WRITE_CODE_CACHE) {
  // Opened now, because a worker gives up its privileges. Written last, to hold all that has run.
  const descriptor = openSync(cacheFile, 'w');
  process.on('exit', () => writeFileSync(descriptor, script.createCachedData()));
}

script.runInThisContext()(require, __filename);
