#!/usr/bin/env node
import { systemCodeOf } from './errors.js';
import { run } from './program.js';

// When a reader such as `head` leaves early, the output is dropped and the work is finished: half a bulk change is worse.
for (const stream of [process.stdout, process.stderr]) {
  stream.on('error', (error) => {
    if (systemCodeOf(error) !== 'EPIPE') throw error;
  });
}

// An app's code may leave timers or sockets open, so the process is ended outright.
process.exit(await run(process.argv.slice(2), process));
