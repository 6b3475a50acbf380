import { asBytes } from '../../../../daemon/src/index.js';
import type { Macros } from '../../engine/index.js';

/**
 * Defines `${v1_addr}` and its like from the answer to `debug.listen_address`, whose lines are
 * "NAME ADDRESS PORT" or "NAME PATH -". Returns each socket as "NAME ADDRESS".
 */
export function defineListenMacros(macros: Macros, daemon: string, answer: string): string[] {
  const sockets = [...answer.matchAll(/^(\S+) (.+) (\d+|-)$/gm)].map(([, name, address, port]) => {
    if (/^[/@]/.test(address)) return { name, addr: '0.0.0.0', port: '0', sock: address };
    return {
      name,
      addr: address,
      port,
      sock: `${address.includes(':') ? `[${address}]` : address}:${port}`,
    };
  });
  sockets.forEach(({ name, ...values }, index) => {
    for (const [suffix, written] of Object.entries(values)) {
      const value = asBytes(written);
      if (index === 0) macros.define(`${daemon}_${suffix}`, value);
      macros.define(`${daemon}_${name}_${suffix}`, value);
    }
  });
  return sockets.map(({ name, sock }) => `${name} ${sock}`);
}
