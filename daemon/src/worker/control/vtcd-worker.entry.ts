import { collectWhenIdle } from '../../host/node/idle-collection.js';
import { createNodeHost } from '../../host/node/index.js';
import { runWorker } from './index.js';

runWorker(createNodeHost());
collectWhenIdle();
