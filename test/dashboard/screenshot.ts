// Makes the picture of the dashboard in the docs: npm run screenshot
import { fileURLToPath } from 'node:url';
import { tradeFor } from './busy-shop.js';
import { launchChromium } from './chromium.js';
import { serveSite } from './site.js';

const path = fileURLToPath(new URL('../../docs/images/dashboard.png', import.meta.url));

const browser = await launchChromium();
const site = await serveSite();
try {
  await tradeFor(site.engine, 30);
  const page = await browser.newPage({ viewport: { width: 1280, height: 930 }, timezoneId: 'UTC' });
  await page.clock.setFixedTime((await site.engine.whoami()).now);
  await page.goto(site.url, { waitUntil: 'networkidle' });
  await page.screenshot({ path, animations: 'disabled' });
  console.log(`Wrote ${path}`);
} finally {
  await browser.close();
  await site.close();
}
