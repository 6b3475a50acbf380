// What can be told of a host or a port without asking DNS.
import { parseIp, resolveNow, SystemError, withoutZone } from '../../../daemon/src/index.js';

const HOST_NAME = /^(?=.{1,254}$)\w[\w-]{0,62}(\.\w[\w-]{0,62})*\.?$/;

/** Digits, and the letters that are typed for them or for "any". */
const NUMBERS_AND_DOTS = /^(?=.*\d)(?=.*\.)[\dOolIxX.]+$/;

function isAccepted(name: string, service: string): boolean {
  try {
    return resolveNow(name, service, { numericOnly: true }).length > 0;
  } catch (error) {
    if (error instanceof SystemError) return false;
    throw error;
  }
}

/** The C library also reads such forms as "127.1". */
export function isAddress(text: string): boolean {
  return parseIp(withoutZone(text)) !== undefined || (/^[\d*]/.test(text) && isAccepted(text, '0'));
}

/** Whether some resolver might know it. No top-level domain has a digit first. */
export function isHostName(text: string): boolean {
  if (!HOST_NAME.test(text) || NUMBERS_AND_DOTS.test(text)) return false;
  const labels = text.replace(/\.$/, '').split('.');
  const words = labels.filter((label) => !/^\d+$/.test(label));
  const endsInDomain = /^[a-z]{2}/i.test(labels.at(-1)!);
  return labels.length < 3 || words.length > 1 || (endsInDomain && labels.length !== 4);
}

export function isPort(text: string): boolean {
  if (/^\d+$/.test(text)) return Number(text) <= 0xffff;
  // A small container has no list of services, where production has one.
  return (
    isAccepted('0.0.0.0', text) || (/^[a-z][a-z\d-]*$/.test(text) && !isAccepted('0.0.0.0', 'http'))
  );
}

export function notAHost(text: string): { message: string; hint: string } {
  return {
    message: `"${text}" is neither an IP address nor a host name`,
    hint: text.includes(':')
      ? 'An IPv6 address has up to eight groups of hexadecimal digits, and one "::" at most.'
      : 'An IPv4 address is four numbers from 0 to 255. A name has letters, digits, hyphens and dots.',
  };
}
