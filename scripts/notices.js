// Writes the licences of the libraries that the build copies into dist/, as those licences ask.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';
import { globSync } from 'tinyglobby';

const manifestOf = (folder) => JSON.parse(readFileSync(`${folder}/package.json`, 'utf8'));

function noticeOf(folder) {
  const { name, version, license } = manifestOf(folder);
  const file = readdirSync(folder).find((each) => /^licen[cs]e/i.test(each));
  const text = file ? readFileSync(`${folder}/${file}`, 'utf8').trim() : '';
  return `==== ${name} ${version} (${license})\n\n${text}\n`;
}

const { metafile } = await build({
  entryPoints: globSync('{daemon,vtc-runner}/src/**/*.entry.ts'),
  external: Object.keys(manifestOf('.').dependencies),
  outdir: 'dist',
  bundle: true,
  platform: 'node',
  metafile: true,
  write: false,
  logLevel: 'error',
});
const folders = Object.keys(metafile.inputs).flatMap(
  (input) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(input) ?? [],
);
writeFileSync('dist/NOTICES.txt', [...new Set(folders)].sort().map(noticeOf).join('\n'));
