import { CLOSE_REASONS } from '../../daemon/src/facts/tables/close-reasons.js';
import { TAGS } from '../../daemon/src/facts/tables/log-tags.js';

export function render(): string {
  const tags = Object.entries(TAGS).map(
    ([name, { help, fields }]) => `| \`${name}\` | ${help} | ${fields ? `\`${fields}\`` : ''} |\n`,
  );
  const reasons = Object.entries(CLOSE_REASONS).map(
    ([name, { counter, isError, description }]) =>
      `| \`${name}\` | ${description} | \`${counter}\` | ${isError ? 'yes' : ''} |\n`,
  );
  return `# Log records

The tags are Varnish 8.0's. The parameter \`vsl_mask\` says which are written.

| tag | meaning | fields |
|---|---|---|
${tags.join('')}
## Why a connection closed

\`SessClose\` and \`BackendClose\` name one of these. A client connection also counts in the reason's counter, and for an error in \`MAIN.sess_closed_err\`.

| reason | meaning | counter | error |
|---|---|---|---|
${reasons.join('')}`;
}
