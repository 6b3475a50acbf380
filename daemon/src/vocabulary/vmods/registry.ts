import type { ModuleRegistry } from '../../transaction/modules/registry.js';
import type { Vmod } from '../../transaction/modules/vmod.js';
import { BUNDLED_MODULES } from './bundled.js';
import { findUserModule, userModule } from './user-modules.js';

function bundled(name: string): Vmod | undefined {
  return BUNDLED_MODULES.find((module) => module.name === name);
}

/** The bundled modules, and those that users write. */
export const MODULES: ModuleRegistry = {
  find(name, from, search) {
    const module = /\.[cm]?[jt]s$/.test(from ?? '') ? undefined : bundled(name);
    return module ? { module } : findUserModule(name, from, search);
  },
  open: (name, source) => (source ? userModule(source) : bundled(name)),
};
