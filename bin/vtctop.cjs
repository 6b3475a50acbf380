#!/usr/bin/env node
require('../dist/vtctop.cjs');
