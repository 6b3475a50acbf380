import manifest from '../../../package.json' with { type: 'json' };
import { VARNISH_VERSION } from '../base/version.js';

export const VERSION_LINE = `vtc-${manifest.version}, compatible with varnish-${VARNISH_VERSION}`;

/** What `-V` prints. */
export function versionText(program: string): string {
  return (
    `${program} (${VERSION_LINE})\n` +
    'This is not Varnish Cache, but an independent program that can take its place.\n' +
    'It holds no code of Varnish Cache, which is Copyright (c) 2006 Verdens Gang AS and others.\n'
  );
}
