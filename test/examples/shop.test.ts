import { createTestEngine } from 'ensue/testing';
import { describe, expect, it, onTestFinished } from 'vitest';
import performers from '../../examples/shop/performers.js';
import rules from '../../examples/shop/rules.js';

/** The shop, at half past ten on a Friday. */
async function openShop() {
  const shop = await createTestEngine({ rules, performers, now: '2030-01-04T10:30:00Z' });
  onTestFinished(() => shop.close());
  const jobsOf = async (ruleId) => (await shop.listJobs({ ruleId, limit: 1000 })).items;
  const succeeded = async (ruleId) => (await jobsOf(ruleId)).filter((job) => job.status === 'succeeded');
  const byStep = async (ruleId) => Object.fromEntries((await jobsOf(ruleId)).map((job) => [job.step, job]));
  return { shop, jobsOf, succeeded, byStep };
}

describe('the shop', () => {
  it('confirms an order at once', async () => {
    const { shop } = await openShop();
    const { jobs } = await shop.emit('order_placed', { orderId: 1001 });
    await shop.advance('1s');
    expect(jobs).toHaveLength(1);
    expect(await shop.getJob(jobs[0]!)).toMatchObject({
      status: 'succeeded',
      result: { subject: 'We have your order 1001' },
    });
  });

  it('refuses an order with no id', async () => {
    const { shop } = await openShop();
    await expect(shop.emit('order_placed', {} as any)).rejects.toThrow(/orderId/);
  });

  it('charges a busy card at the second attempt, and then packs and invoices', async () => {
    const { shop, byStep } = await openShop();
    await shop.emit('order_placed', { orderId: 'A', total: 12.5, card: 'busy' });
    await shop.advance('1s');
    expect(await byStep('payment')).toMatchObject({
      chargeCard: { waitingFor: 'retry', lastError: { message: 'The bank is busy.' } },
      sendInvoice: { waitingFor: 'dependency' },
    });
    await shop.advance('4s');
    expect(await byStep('payment')).toMatchObject({
      chargeCard: { status: 'succeeded', attempts: 2 },
      sendInvoice: { result: { subject: 'Invoice for order A: $12.50' } },
    });
    expect((await shop.listEvents({ type: 'order_packed' })).items).toMatchObject([{ payload: { orderId: 'A' } }]);
  });

  it('makes a dead letter of a declined card at once, and tries it again on request', async () => {
    const { shop } = await openShop();
    await shop.emit('order_placed', { orderId: 'A', card: 'declined' });
    await shop.advance('1s');
    const { items } = await shop.listDeadLetters();
    expect(items).toMatchObject([{ action: 'chargeCard', attempts: 1, error: { name: 'PermanentError' } }]);
    await shop.retryDeadLetter(items[0]!.id);
    await shop.advance('1s');
    expect(await shop.getJob(items[0]!.id)).toMatchObject({ status: 'dead', history: [{}, {}] });
  });

  it.each([
    ['pickup', 'order_placed', { orderId: 'A', pickup: true }, '15m59s'],
    ['welcome', 'user_signup', { name: 'Ada' }, '47h59m59s'],
  ])('runs %s on time and no sooner', async (ruleId, type: any, payload, aSecondShort) => {
    const { shop, succeeded } = await openShop();
    await shop.emit(type, payload);
    await shop.advance(aSecondShort);
    expect(await succeeded(ruleId)).toHaveLength(0);
    await shop.advance('1s');
    expect(await succeeded(ruleId)).toHaveLength(1);
  });

  it("reminds once, an hour after a cart's last change, unless it is ordered or emptied", async () => {
    const { shop, succeeded } = await openShop();
    for (const cartId of ['left', 'ordered', 'emptied']) await shop.emit('cart_changed', { cartId, items: 1 });
    await shop.advance('30m');
    await shop.emit('cart_changed', { cartId: 'left', items: 2 });
    await shop.emit('cart_changed', { cartId: 'emptied', items: 0 });
    await shop.emit('order_placed', { orderId: 'ordered' });
    await shop.advance('3h');
    expect(await succeeded('abandonedCart')).toMatchObject([
      { payload: { cartId: 'left', items: 2 }, scheduledFor: '2030-01-04T12:00:00.000Z' },
    ]);
  });

  it('reminds within a day of a cart that keeps changing', async () => {
    const { shop, succeeded } = await openShop();
    for (let change = 0; change < 29; change++) {
      await shop.emit('cart_changed', { cartId: 'restless' });
      await shop.advance('50m');
    }
    expect(await succeeded('abandonedCart')).toMatchObject([{ scheduledFor: '2030-01-05T10:30:00.000Z' }]);
  });

  it("reminds a day before a visit, in the customer's daytime, unless it is cancelled", async () => {
    const { shop, succeeded } = await openShop();
    const early = { startsAt: '2030-01-07T08:00:00+09:00', zone: 'Asia/Tokyo' };
    await shop.emit('visit_booked', { visitId: 'kept', ...early });
    await shop.emit('visit_booked', { visitId: 'dropped', ...early });
    await shop.advance('1h');
    await shop.emit('visit_cancelled', { visitId: 'dropped' });
    await shop.advance('3d');
    expect(await succeeded('visitReminder')).toMatchObject([
      { payload: { visitId: 'kept' }, history: [{ startedAt: '2030-01-06T00:00:00.000Z' }] },
    ]);
  });

  it('keeps house by itself', async () => {
    const { shop, jobsOf, succeeded } = await openShop();
    await shop.triggerRule('reindex');
    await shop.advance('3d4h');
    const stock = await succeeded('stock');
    expect([stock.length, stock.filter((job) => job.attempts === 2).length]).toEqual([76, 13]);
    expect((await jobsOf('sales')).map((job) => job.result)).toContainEqual(
      expect.objectContaining({ subject: '44 orders on 2030-01-04' }),
    );
    expect(await succeeded('tidy')).toHaveLength(3);
    expect(await succeeded('newsletter')).toMatchObject([{ scheduledFor: '2030-01-07T14:00:00.000Z' }]);
    expect(await succeeded('reindex')).toHaveLength(1);
    expect((await shop.listDeadLetters()).items).toEqual([]);
  });
});
