import { runTool } from '../common/tool.js';
import { vtchist } from './vtchist.js';

void runTool(vtchist);
