import type * as Api from './api.js';
import { startDaemon as start } from './daemon.js';
import { runScript as run } from './script.js';

export const startDaemon: typeof Api.startDaemon = start;
export const runScript: typeof Api.runScript = run;
