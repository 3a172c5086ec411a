// The entry `ensue/client`.
export { EnsueError, type Problem } from '../api/problem.js';
export type * from '../api/types.js';
export type { EmitOptions } from '../rules/context.js';
export type { RuleDefinition } from '../rules/define.js';
export { createClient } from './client.js';
export { ConnectionError } from './errors.js';
export type { AwsCredentials, ClientOptions } from './options.js';
export type * from './types.js';
