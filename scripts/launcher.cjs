'use strict';
// The build copies this to dist/NAME.cjs. It runs the bundle beside it from V8's code cache, since
// compiling a bundle takes longer than all else that a short command does.
const { openSync, readFileSync, statSync, writeFileSync } = require('node:fs');
const { Script } = require('node:vm');

const CHECKSUM_BYTES = 4;

const stem = __filename.slice(0, -'.cjs'.length);
const filename = `${stem}.bundle.js`;
const sourceBytes = readFileSync(filename);
const source = sourceBytes.toString('latin1');
const cacheFile = `${stem}.${source.slice(2, source.indexOf('\n'))}.cache`;

const { size, mtimeMs } = statSync(process.execPath);
// In whole seconds, which is what archives and container images keep.
const node = JSON.stringify([process.versions, process.arch, size, Math.floor(mtimeMs / 1000)]);

/**
 * V8 takes a cache that is damaged, or is of another source of the same length, or was made by
 * another build of Node.js with the same V8, and then crashes. So a cache ends in a sum of all three.
 */
function checksumOf(code) {
  const { crc32 } = require('node:zlib');
  const checksum = Buffer.alloc(CHECKSUM_BYTES);
  checksum.writeUInt32LE([node, sourceBytes, code].reduce((sum, part) => crc32(part, sum), 0));
  return checksum;
}

function readCache() {
  try {
    const cache = readFileSync(cacheFile);
    const code = cache.subarray(0, -CHECKSUM_BYTES);
    return checksumOf(code).equals(cache.subarray(-CHECKSUM_BYTES)) ? code : undefined;
  } catch {
    return undefined;
  }
}

const script = new Script(source, { filename, cachedData: readCache() });

if (process.env.VTC_WRITE_CODE_CACHE) {
  // Opened now, because a worker gives up its privileges. Written last, to hold all that has run.
  const descriptor = openSync(cacheFile, 'w');
  process.on('exit', () => {
    const code = script.createCachedData();
    writeFileSync(descriptor, Buffer.concat([code, checksumOf(code)]));
  });
}

script.runInThisContext()(require, __filename);
