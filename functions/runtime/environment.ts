import { VARIABLES } from '../../shared/aws/layout.js';
import type { SourceRoute } from '../../shared/aws/source-label.js';

export function required(name: string): string {
  const value = process.env[name];
  if (!value) throw new Error(`The environment variable ${name} is not set. The Ensue construct sets it.`);
  return value;
}

/** Empty until a source is added. */
export function sourceRoutes(): SourceRoute[] {
  return JSON.parse(process.env[VARIABLES.sources] ?? '[]') as SourceRoute[];
}
