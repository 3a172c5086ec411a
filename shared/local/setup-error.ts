/** A fault in how an engine was set up: its files, data folder, keys or port. The message is all that a user needs. */
export class SetupError extends Error {
  override readonly name: string = 'SetupError';
}
