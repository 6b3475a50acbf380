#!/usr/bin/env node
require('../dist/vtcadm.cjs');
