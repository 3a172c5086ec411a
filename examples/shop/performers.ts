// The shop has no real bank, supplier or mail server: each performer logs what it would do, and returns a result.
import { definePerformers, PermanentError, RetryAfterError, type JobContext } from 'ensue';
import rules from './rules.js';

/** A job may run twice, so a real mail service should get `job.id` as its idempotency key. */
function mail(subject: string, job: JobContext): { subject: string; messageId: string } {
  job.log.info('Mail sent', { subject });
  return { subject, messageId: job.id };
}

export default definePerformers(rules, {
  confirmOrder: (order, job) => mail(`We have your order ${order.orderId}`, job),

  chargeCard(order, job) {
    if (order.card === 'declined') throw new PermanentError('The bank declined the card.');
    if (order.card === 'busy' && job.attempt === 1) throw new Error('The bank is busy.');
    job.log.info('Card charged', { orderId: order.orderId });
    return { chargeId: job.id, amount: order.total ?? 0 };
  },

  async packOrder({ orderId }, job) {
    const event = await job.emit('order_packed', { orderId });
    job.log.info('Order packed', { orderId });
    return { eventId: event.id };
  },

  sendInvoice(order, job) {
    const { amount } = job.results.chargeCard as { amount: number };
    return mail(`Invoice for order ${order.orderId}: $${amount.toFixed(2)}`, job);
  },

  announcePickup: (order, job) => mail(`Order ${order.orderId} is ready at the counter`, job),
  sendWelcome: (user, job) => mail(`Welcome, ${user?.name ?? 'friend'}`, job),
  remindOfCart: (cart, job) => mail(`Your cart ${cart.cartId} is waiting`, job),
  remindOfVisit: (visit, job) => mail(`See you at ${visit.startsAt}`, job),
  sendNewsletter: (_, job) => mail(`Offers for the week of ${job.scheduledFor.toISOString().slice(0, 10)}`, job),

  syncStock(_, job) {
    const hour = job.scheduledFor.getUTCHours();
    if (hour % 6 === 0 && job.attempt === 1) throw new RetryAfterError('2m', 'The supplier is taking stock.');
    job.log.info('Stock fetched');
    return { articles: 1200 + hour };
  },

  sumSales(_, job) {
    // `scheduledFor` is the occurrence's own time, so a run that catches up after an outage still sums its own day.
    const day = new Date(job.scheduledFor.getTime() - 86_400_000);
    job.log.info('Sales added up');
    return { day: day.toISOString().slice(0, 10), orders: 40 + day.getUTCDate() };
  },

  reportSales(_, job) {
    const { day, orders } = job.results.sumSales as { day: string; orders: number };
    return mail(`${orders} orders on ${day}`, job);
  },

  pruneCarts({ olderThanDays }, job) {
    job.log.info('Old carts removed', { olderThanDays });
    return { olderThanDays };
  },

  rebuildIndex(_, job) {
    job.log.info('Search index built');
    return { articles: 1200 };
  },
});
