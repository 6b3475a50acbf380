#!/usr/bin/env node
require('../dist/vtcd.cjs');
