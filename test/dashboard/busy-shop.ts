import type { Client, NewEvent } from '../../shared/client/index.js';

const HOUR_MS = 3_600_000;
const NAMES = ['Ada', 'Bram', 'Chiara', 'Dev', 'Emeka'];
const ZONES = ['Europe/Berlin', 'America/Chicago', 'Asia/Tokyo'];

function orderOf(number: number): NewEvent {
  const card = number % 17 === 0 ? 'declined' : number % 7 === 0 ? 'busy' : number % 5 === 0 ? undefined : 'good';
  const payload = { orderId: `A-${1000 + number}`, total: 12 + ((number * 37) % 180), card, pickup: number % 3 === 0 };
  return { type: 'order_placed', payload };
}

/** Plays some hours of trade in the example shop, busiest by day and the same each time. */
export async function tradeFor(engine: Client, hours: number): Promise<void> {
  let orders = 0;
  for (let turn = 0; turn < hours * 2; turn++) {
    const now = Date.parse((await engine.whoami()).now);
    const daylight = Math.max(0, Math.sin(((new Date(now).getUTCHours() - 5) / 18) * Math.PI));
    const events = Array.from({ length: 1 + (turn % 3) + Math.round(daylight * 6) }, () => orderOf(++orders));
    events.push({ type: 'cart_changed', payload: { cartId: `A-${1000 + orders + 1 + (turn % 2) * 900}`, items: 2 } });
    if (turn % 4 === 0) events.push({ type: 'user_signup', payload: { name: NAMES[turn % NAMES.length] } });
    if (turn % 7 === 0) {
      const startsAt = new Date(now + (40 + turn * 5) * HOUR_MS).toISOString();
      events.push({ type: 'visit_booked', payload: { visitId: turn, startsAt, zone: ZONES[turn % ZONES.length] } });
    }
    await engine.emitBatch(events);
    // On a clock that stands still, no job would ever be late.
    await engine.advance(`${10 + ((turn * 37) % 60)}ms`, { asOutage: true });
    await engine.advance(turn === hours * 2 - 1 ? '9m' : '30m');
  }
}
