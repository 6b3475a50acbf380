#!/usr/bin/env node
require('../dist/vtcstat.cjs');
