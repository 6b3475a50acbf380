#!/usr/bin/env node
require('../dist/vtchist.cjs');
