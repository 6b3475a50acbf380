// Compiles the grammars, then bundles each `NAME.entry.ts` for `dist/NAME.cjs` to run.
// One file a command, from a code cache, is what Node.js starts fastest.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { copyFileSync, existsSync, mkdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename } from 'node:path';
import { build } from 'esbuild';
import { globSync } from 'tinyglobby';

const SOURCES = '{daemon,vtc-runner}/src/**';

function compileGrammar(grammar) {
  const output = grammar.replace(/\.ne$/, '.generated.ts');
  if (existsSync(output) && statSync(output).mtimeMs > statSync(grammar).mtimeMs) return;
  const compiler = createRequire(import.meta.url).resolve('nearley/bin/nearleyc.js');
  execFileSync(process.execPath, [compiler, grammar, '--out', output], { stdio: 'inherit' });
}

/** The launcher reads a bundle as Latin-1, which is fastest, and finds its hash in the first line. */
function writeBundle({ path, text }) {
  const stem = path.slice(0, -'.js'.length);
  // Node.js finds the names that a module exports by reading it, so the library has no launcher.
  if (basename(stem) === 'library')
    return writeFileSync(`${stem}.cjs`, `${text}(require, __filename);`);
  const escape = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  const hash = createHash('sha256').update(text).digest('hex').slice(0, 16);
  writeFileSync(`${stem}.bundle.js`, `//${hash}\n${text.replace(/[^\0-\x7f]/g, escape)}`);
  copyFileSync('scripts/launcher.cjs', `${stem}.cjs`);
  for (const cache of globSync(`dist/${basename(stem)}.*.cache`)) {
    if (!cache.includes(hash)) rmSync(cache);
  }
}

globSync(`${SOURCES}/*.ne`).forEach(compileGrammar);

const { outputFiles } = await build({
  entryPoints: globSync(`${SOURCES}/*.entry.ts`).map((file) => ({
    in: file,
    out: basename(file, '.entry.ts'),
  })),
  outdir: 'dist',
  write: false,
  bundle: true,
  platform: 'node',
  target: 'node20',
  format: 'cjs',
  // Native, or large and seldom needed: these load from node_modules on first use.
  external: ['koffi', 'undici', 'http2-wrapper', '@xterm/headless'],
  supported: { 'dynamic-import': false },
  define: { 'import.meta.url': 'bundleUrl' },
  // Node.js defines these two globals with getters, which V8 would call at each use.
  banner: {
    js: `(function (require, __filename) {'use strict';const { Buffer, process } = globalThis;const bundleUrl = require('node:url').pathToFileURL(__filename).href;`,
  },
  footer: { js: '})' },
  logLevel: 'warning',
});

mkdirSync('dist', { recursive: true });
outputFiles.forEach(writeBundle);
