import { defineRules, RuleError } from 'ensue';
import { appOf } from '../../shared/rules/app.js';

export const appWith = (rules: any, settings?: any) => appOf(defineRules(rules, settings));
export const ruleOf = (rule: any, settings?: any) => appWith({ r: rule }, settings).rules.get('r')!;
export const specOf = (rule: any, settings?: any) => ruleOf(rule, settings).spec;

/** The message of the RuleError that `act` throws. Any other outcome fails the test. */
export function refusal(act: () => unknown): string {
  try {
    act();
  } catch (error) {
    if (error instanceof RuleError) return error.message;
    throw error;
  }
  throw new Error('It was accepted.');
}
