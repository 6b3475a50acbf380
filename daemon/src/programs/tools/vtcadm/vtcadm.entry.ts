import { createNodeHost } from '../../../base/host/node/index.js';
import { runAdmin } from './main.js';

void runAdmin(createNodeHost(), process.argv[1]);
