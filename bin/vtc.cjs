#!/usr/bin/env node
require('../dist/vtc.cjs');
