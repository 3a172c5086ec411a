import { definePerformers } from 'ensue';
import { probed } from '../probed.js';
import rules from './rules.js';

const circular: Record<string, unknown> = {};
circular.self = circular;

/** What JSON cannot carry, so that the probe cannot ask for it. */
const MISDEEDS: Record<string, () => unknown> = {
  throwText: () => Promise.reject('plain text'),
  throwNothing: () => Promise.reject(undefined),
  throwCircle: () => Promise.reject(circular),
  returnCircle: () => circular,
};

export default definePerformers(rules, {
  work: probed,
  review: probed,
  misbehave: async (payload: any) => MISDEEDS[payload.misdeed]!(),
});
