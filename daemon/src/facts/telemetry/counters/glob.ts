import picomatch from 'picomatch';

/** A counter's name is no path: `*` crosses dots and slashes, and braces are plain characters. */
const AS_FNMATCH = { dot: true, bash: true, nobrace: true, noextglob: true, nonegate: true };

/** Tests names against a shell pattern. */
export function globMatcher(glob: string): (name: string) => boolean {
  if (glob === '') return () => false;
  const fits = picomatch(glob.replace(/(?<!\\)[()|]/g, '\\$&'), AS_FNMATCH);
  return (name) => fits(name);
}
