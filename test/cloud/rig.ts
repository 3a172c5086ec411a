import type { Rig, RigOptions } from './types.js';

export type * from './types.js';

/** Deploys an app's synthesized templates and bundles on stand-ins for AWS, on loopback. */
export async function startRig(options: RigOptions): Promise<Rig> {
  throw new Error(`The rig cannot deploy ${options.app} yet.`);
}
