import { collectWhenIdle } from '../../base/host/node/idle-collection.js';
import { createNodeHost } from '../../base/host/node/index.js';
import { runWorker } from './index.js';

runWorker(createNodeHost());
collectWhenIdle();
