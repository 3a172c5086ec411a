import { definePerformers } from 'ensue';
import rules from './rules.js';

export default definePerformers(rules, {
  // Printed, so that a test sees each run, also one that the engine did not record.
  async note(payload, job) {
    console.log(`ran ${JSON.stringify({ id: job.id, at: Date.now(), payload })}`);
    return process.env.GREETING ?? null;
  },
  async crash() {
    process.exit(1);
  },
  async sleep(payload: any) {
    await new Promise((resolve) => setTimeout(resolve, payload.ms));
    return new Date().toISOString();
  },
  async spin() {
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
  },
  async call(payload: any) {
    return (await fetch(payload.url)).text();
  },
});
