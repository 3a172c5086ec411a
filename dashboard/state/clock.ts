import { createStore } from './store.js';

let aheadMs = 0;

/** The engine's time, which in `dev` can be days from the viewer's. It ticks each second. */
export const engineNow = createStore(Date.now());

const tick = (): void => engineNow.set(Date.now() + aheadMs);

export function setEngineNow(now: string): void {
  aheadMs = Date.parse(now) - Date.now();
  tick();
}

setInterval(tick, 1000);
