// npm run simulate -- [COUNT] [FIRST SEED]
import { simulate } from './simulate.js';

const [count = 10_000, first = 1] = process.argv.slice(2).map(Number);
let failed = 0;
for (let seed = first; seed < first + count; seed++) {
  const violations = await simulate(seed);
  if (violations.length > 0) {
    failed++;
    console.log(`Seed ${seed} fails. Repeat it with: npm run simulate -- 1 ${seed}`);
    for (const violation of violations.slice(0, count === 1 ? Infinity : 2)) console.log(`  ${violation}`);
  }
  if ((seed - first + 1) % 1000 === 0) console.log(`${seed - first + 1} seeds so far`);
}
console.log(`${count - failed} passed, ${failed} failed`);
process.exitCode = failed === 0 ? 0 : 1;
