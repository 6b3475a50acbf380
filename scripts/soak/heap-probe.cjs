// Loaded into the manager and its workers. On SIGUSR2 it collects garbage and notes what is left,
// which shows a leak that is far smaller than the swings of resident memory.
const { openSync, readFileSync, writeSync } = require('node:fs');
const { getHeapStatistics } = require('node:v8');

// A worker could not open it once it has dropped its privileges.
const notes = openSync(process.env.SOAK_NOTES, 'a');

process.on('SIGUSR2', () => {
  globalThis.gc();
  const { used_heap_size, total_physical_size } = getHeapStatistics();
  const status = readFileSync('/proc/self/status', 'latin1');
  const residentBytes = 1024 * /^RssAnon:\s+(\d+)/m.exec(status)[1];
  writeSync(notes, `${process.pid} ${residentBytes} ${used_heap_size} ${total_physical_size}\n`);
});
