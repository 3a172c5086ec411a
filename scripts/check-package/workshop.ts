// A temporary folder with the two forms in which the package reaches users, and the tools that they might have.
import { cpSync, existsSync, mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { ROOT } from '../build/paths.js';
import { killCommands } from './commands.js';
import { userEnvironment } from './environment.js';
import { Project } from './project.js';

type Tool = 'node@20.20' | 'node@24' | 'pnpm@12';

export interface Workshop {
  tarball: string;
  gitUrl: string;
  /** An empty folder of that name, with these packages first on the path. */
  project(name: string, ...tools: Tool[]): Promise<Project>;
}

function temporaryFolder(): string {
  const folder = mkdtempSync(join(realpathSync(tmpdir()), 'ensue-package-'));
  process.on('SIGINT', () => process.exit(130)).on('SIGTERM', () => process.exit(143));
  process.on('exit', () => {
    killCommands();
    rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  });
  return folder;
}

/** Commits the checkout's files as they are now, so that the check needs no commit in the checkout itself. */
async function commitCopy(checkout: Project, copy: Project): Promise<string> {
  const files = await checkout.run('git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard');
  for (const file of files.split('\0')) {
    if (file && existsSync(checkout.path(file))) cpSync(checkout.path(file), copy.path(file));
  }
  await copy.run('git', 'init', '--quiet');
  await copy.run('git', 'add', '--all');
  const settings = ['user.name=Ensue', 'user.email=ensue@example.com', 'commit.gpgsign=false'];
  await copy.run('git', ...settings.flatMap((setting) => ['-c', setting]), 'commit', '--quiet', '--message=Package');
  return `git+${pathToFileURL(copy.folder).href}`;
}

/** Gives the folder of its commands. */
async function installTool(shelf: Project, tool: Tool): Promise<string> {
  // Both get their binary from another package of the registry, in an install script.
  shelf.write('package.json', JSON.stringify({ private: true, allowScripts: { node: true, pnpm: true } }));
  await shelf.run('npm', 'install', tool);
  return shelf.path('node_modules/.bin');
}

export async function openWorkshop(): Promise<Workshop> {
  const root = temporaryFolder();
  // What the tools leave in the temporary folder, and pnpm's store, go when the workshop does.
  const env: NodeJS.ProcessEnv = {
    ...(await userEnvironment()),
    TMPDIR: root,
    pnpm_config_store_dir: join(root, 'pnpm-store'),
  };
  const folder = (name: string): Project => new Project(join(root, name), env);
  const checkout = new Project(ROOT, env);
  const [packed, gitUrl] = await Promise.all([
    checkout.run('npm', 'pack', '--silent', '--pack-destination', root),
    commitCopy(checkout, folder('ensue.git')),
  ]);
  const installed = new Map<Tool, Promise<string>>();

  return {
    tarball: join(root, packed.trim().split('\n').at(-1)!),
    gitUrl,
    async project(name, ...tools) {
      for (const tool of tools) if (!installed.has(tool)) installed.set(tool, installTool(folder(tool), tool));
      const commands = await Promise.all(tools.map((tool) => installed.get(tool)!));
      const project = checkout.movedTo(join(root, name), { PATH: [...commands, env.PATH].join(delimiter) });
      const node = await project.run('node', '--version');
      const wanted = tools.find((tool) => tool.startsWith('node@'))?.replace('node@', 'v') ?? '';
      if (!node.startsWith(wanted)) throw new Error(`${name} runs on Node ${node.trim()}, not ${wanted}.`);
      return project;
    },
  };
}
