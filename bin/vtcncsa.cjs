#!/usr/bin/env node
require('../dist/vtcncsa.cjs');
