#!/usr/bin/env node
require('../dist/vtclog.cjs');
