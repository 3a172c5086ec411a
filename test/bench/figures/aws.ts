// The figures that are counted in the cloud rig, and not timed.
import { dollarsOf, linesOf, type Usage } from '../aws/bill.js';
import { EVENTS, withDeployment } from '../aws/deployment.js';
import { roundTripsOf } from '../aws/round-trips.js';
import { idleUsage, usageOfEvents } from '../aws/usage.js';
import { whole, type Figure, type Row } from '../figure.js';

export const BUDGETS = { writeUnits: 16, millionEvents: 18, idleMonth: 4, roundTrips: 4 };

const money = (dollars: number): string => `$${dollars.toFixed(2)}`;

function total(label: string, usage: Usage, most?: number): Row {
  const dollars = dollarsOf(usage);
  const target = most === undefined ? undefined : { text: `at most $${most}`, met: dollars <= most };
  return { label, value: money(dollars), target };
}

function itemized(usage: Usage): Row[] {
  return linesOf(usage).map(({ name, count, dollars }) => ({
    label: `  ${name}`,
    value: `${money(dollars)} for ${whole(count)}`,
  }));
}

function atMost(label: string, count: number, most: number): Row {
  return { label, value: String(count), target: { text: `at most ${most}`, met: count <= most } };
}

export const cost: Figure = () =>
  withDeployment(async (deployment) => {
    const delayed = await usageOfEvents(deployment, EVENTS.delayed);
    return [
      total('Single events, job two days later', delayed, BUDGETS.millionEvents),
      ...itemized(delayed),
      atMost('Write units for each', delayed['DynamoDB write units']! / 1e6, BUDGETS.writeUnits),
      total('Single events, job at once', await usageOfEvents(deployment, EVENTS.immediate)),
      total('Batches of 100, job two days later', await usageOfEvents(deployment, EVENTS.delayed, 100)),
      total('Batches of 100, job at once', await usageOfEvents(deployment, EVENTS.immediate, 100)),
    ];
  });

export const idle: Figure = async () => {
  const usage = await withDeployment(idleUsage);
  return [total('A month with no events', usage, BUDGETS.idleMonth), ...itemized(usage)];
};

export const roundTrips: Figure = () =>
  withDeployment(async (deployment) => [
    atMost('1 rule matches', await roundTripsOf(deployment, EVENTS.delayed), BUDGETS.roundTrips),
    atMost('80 rules match', await roundTripsOf(deployment, EVENTS.eightyRules), BUDGETS.roundTrips),
  ]);
