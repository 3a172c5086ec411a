import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { DashboardAssets } from '../http/dashboard.js';
import type { Logger } from '../rules/context.js';
import { packageRoot } from './package-root.js';

/** The dashboard as the build left it. */
export function loadDashboard(logger: Logger): DashboardAssets | undefined {
  const root = packageRoot();
  const file = root && join(root, 'dist', 'dashboard.json');
  if (file && existsSync(file)) return JSON.parse(readFileSync(file, 'utf8')) as DashboardAssets;
  logger.warn('There is no dashboard, since the package has no dist/dashboard.json. "npm run build" makes it.');
  return undefined;
}
