// A line that is changed or gone breaks users. After an addition, `npm run release:api` updates the record.
import { beforeAll, expect, it } from 'vitest';
import { runScript } from '../cloud/deploy/build.js';
import { describeCommands } from './surface/commands.js';
import { describeDeclarations } from './surface/declarations.js';
import { describeRoutes } from './surface/routes.js';

beforeAll(() => runScript('scripts/build.ts', '--if-stale'));

it('exports the names and types on record', async () => {
  await expect(await describeDeclarations()).toMatchFileSnapshot('public-api/exports.txt');
});

it('serves the routes and fields on record', async () => {
  await expect(await describeRoutes()).toMatchFileSnapshot('public-api/routes.txt');
});

it('has the commands and flags on record', async () => {
  await expect(describeCommands()).toMatchFileSnapshot('public-api/commands.txt');
});
