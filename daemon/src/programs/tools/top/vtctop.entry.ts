import { runTool } from '../common/tool.js';
import { vtctop } from './vtctop.js';

void runTool(vtctop);
