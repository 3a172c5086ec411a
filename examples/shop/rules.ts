import * as z from 'zod';
import {
  cron,
  days,
  defineEvent,
  defineRules,
  every,
  everyMonday,
  hours,
  manual,
  minutes,
  onEvent,
  parallel,
  sequence,
  step,
} from 'ensue';

const id = z.union([z.string().min(1), z.number()], 'Expected an id: text or a number');

const orderPlaced = defineEvent(
  'order_placed',
  z.object({
    orderId: id,
    total: z.number().nonnegative().optional(),
    // The test cards of the pretend bank in performers.ts. An order with no card is paid on delivery.
    card: z.enum(['good', 'busy', 'declined']).optional(),
    pickup: z.boolean().optional(),
  }),
);
const cartChanged = defineEvent('cart_changed', z.object({ cartId: id, items: z.number().int().optional() }));
const visitBooked = defineEvent('visit_booked', z.object({ visitId: id, startsAt: z.string(), zone: z.string() }));

export default defineRules(
  {
    confirmation: onEvent(orderPlaced, {
      description: 'Confirm each order at once.',
      priority: 10,
      perform: 'confirmOrder',
    }),
    payment: onEvent(orderPlaced, {
      description: 'Charge the card, and then pack the order and send its invoice.',
      when: (order) => order.card !== undefined,
      perform: sequence(
        step('chargeCard', { timeout: '20s', retry: { attempts: 5, delay: '3s' } }),
        parallel('packOrder', 'sendInvoice'),
      ),
    }),
    pickup: onEvent(orderPlaced, {
      description: 'Call the customer to the counter once the staff have had their quarter of an hour.',
      when: (order) => order.pickup,
      offset: minutes(16),
      perform: 'announcePickup',
    }),

    welcome: onEvent('user_signup', {
      description: 'Write to a new customer after two days.',
      offset: days(2),
      perform: 'sendWelcome',
    }),
    abandonedCart: onEvent(cartChanged, {
      description: "Remind an hour after the cart's last change, and within a day of its first, unless it is ordered.",
      offset: hours(1),
      key: (cart) => cart.cartId,
      onRepeat: 'replace',
      maxWait: days(1),
      // An order keeps the id of its cart.
      cancelOn: { event: orderPlaced, key: (order) => order.orderId },
      runIf: (cart) => cart.items !== 0,
      rateLimit: { perMinute: 60, burst: 10 },
      perform: 'remindOfCart',
    }),
    visitReminder: onEvent(visitBooked, {
      description: "Remind a day before a visit to the showroom, in the customer's daytime.",
      at: (visit) => visit.startsAt,
      offset: days(-1),
      key: (visit) => visit.visitId,
      onRepeat: 'replace',
      cancelOn: 'visit_cancelled',
      window: { from: '09:00', to: '20:00', timezone: (visit) => visit.zone },
      expiresAfter: days(1),
      perform: 'remindOfVisit',
    }),

    stock: every(hours(1), {
      description: "Fetch the supplier's stock.",
      overlap: 'skip',
      // The next hour's run makes up for one that fails, so nobody needs to look at it.
      deadLetter: false,
      perform: 'syncStock',
    }),
    sales: cron('0 2 * * *', {
      description: "Add up the day's sales, and report them.",
      catchUp: 'all',
      overlap: 'queue',
      perform: sequence('sumSales', 'reportSales'),
    }),
    tidy: cron('0 2 * * *', {
      description: 'Remove old carts, once the sales are counted.',
      after: 'sales',
      priority: -10,
      payload: { olderThanDays: 30 },
      perform: 'pruneCarts',
    }),
    newsletter: everyMonday({
      description: 'Send the offers of the week.',
      at: '09:00',
      timezone: 'America/New_York',
      catchUp: 'none',
      perform: 'sendNewsletter',
    }),
    reindex: manual({ description: 'Build the search index anew.', overlap: 'skip', perform: 'rebuildIndex' }),
  },
  // The bank takes five calls at once, whichever rule makes them.
  { actions: { chargeCard: { concurrency: 5 } } },
);
