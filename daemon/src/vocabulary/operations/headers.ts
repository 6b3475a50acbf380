import type { VclContext } from '../../transaction/vcl-context.js';

export const NOT_IN_HEADER_NAME = /[^!#$%&'*+.^`|~\w-]/;
const NOT_IN_HEADER_VALUE = /[\0-\x08\x0a-\x1f\x7f]/;

/** RFC 9110, section 5.5. */
export function isHeaderValue(text: string): boolean {
  return !NOT_IN_HEADER_VALUE.test(text);
}

export function isHeaderName(text: string): boolean {
  return text !== '' && !NOT_IN_HEADER_NAME.test(text);
}

/** Joins the two. Fails on a control character in `value`, if `feature` has `validate_headers`. */
export function headerLine(context: VclContext, prefix: string, value: string): string {
  const isRefused = context.services.parameters.feature.validate_headers && !isHeaderValue(value);
  return isRefused ? context.fail(`Bad header ${prefix}${value}`) : prefix + value;
}
