import { basename } from 'node:path';
import { createNodeHost } from '../../base/host/node/index.js';
import { runManager } from './index.js';

runManager(createNodeHost(), basename(process.argv[1], '.cjs'));
