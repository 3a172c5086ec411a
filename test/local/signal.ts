/** A promise that the test resolves by hand. */
export function signal<T = void>() {
  let fire!: (value: T) => void;
  return Object.assign(new Promise<T>((resolve) => (fire = resolve)), { fire });
}
