import { runTool } from '../common/tool.js';
import { vtcstat } from './vtcstat.js';

void runTool(vtcstat);
