import { runTool } from '../common/tool.js';
import { vtclog } from './vtclog.js';

void runTool(vtclog);
