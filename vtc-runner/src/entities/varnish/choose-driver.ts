import type { Script } from '../../engine/index.js';
import type { DaemonDriver } from './driver.js';
import { VarnishDriver } from './real/varnish-driver.js';
import { VtcdDriver } from './vtcd-driver.js';

export function chooseDriver(script: Script, workDirectory: string): DaemonDriver {
  const { varnishd } = script.settings;
  return varnishd === undefined
    ? new VtcdDriver(script, workDirectory)
    : new VarnishDriver(script, workDirectory, varnishd);
}
