import { collectWhenIdle, createNodeHost } from '../../host/node/index.js';
import { runWorker } from './index.js';

runWorker(createNodeHost());
collectWhenIdle();
