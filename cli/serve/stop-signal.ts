/**
 * Resolves at the first SIGINT or SIGTERM. Later ones are ignored: Ctrl-C under npm arrives more than once, and the
 * shutdown that follows is bounded anyway.
 */
export function stopSignal(): Promise<NodeJS.Signals> {
  return new Promise((resolve) => {
    process.on('SIGINT', resolve).on('SIGTERM', resolve);
  });
}
