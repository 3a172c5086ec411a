import { days, defineRules, onEvent } from 'ensue';

const crowd = Array.from({ length: 80 }, (_, n) => [
  `crowd${n}`,
  onEvent('popular', { offset: days(2 * (n % 2)), perform: 'sendWelcome' }),
]);

export default defineRules({
  welcome: onEvent('user_signup', { offset: days(2), perform: 'sendWelcome' }),
  receipt: onEvent('payment_received', { perform: 'sendReceipt' }),
  ...Object.fromEntries(crowd),
});
