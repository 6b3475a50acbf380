import { runTool } from '../common/tool.js';
import { vtcncsa } from './vtcncsa.js';

void runTool(vtcncsa);
