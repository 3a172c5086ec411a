import { quote } from '../text/quote.js';
import { didYouMean } from '../text/suggest.js';
import { TimeError } from './error.js';
import { memo } from './memo.js';

const NAME = /^[a-z][\w+/-]{1,63}$/i;

// Intl also takes names that IANA never had, and reads "BST" as Bangladesh and "IST" as India.
const NOT_IANA = /^(SystemV\/.*|(?!CET|EET|EST|GMT|HST|MET|MST|PRC|ROC|ROK|UCT|UTC|WET)[a-z]{3})$/i;

function suggestionFor(name: string): string {
  const zones = ['UTC', ...Intl.supportedValuesOf('timeZone')];
  const city = `/${name.slice(name.lastIndexOf('/') + 1).replaceAll(' ', '_')}`.toLowerCase();
  const sameCity = zones.find((zone) => zone.toLowerCase().endsWith(city));
  if (sameCity) return ` Did you mean ${quote(sameCity)}?`;
  return name.includes('/') ? didYouMean(name, zones) : '';
}

function notAZone(value: unknown): TimeError {
  const suggestion = typeof value === 'string' && value.length <= 64 ? suggestionFor(value) : '';
  return new TimeError(
    `${quote(value)} is not a time zone: expected an IANA name such as "Europe/London".${suggestion}`,
  );
}

const lookUp = memo(1000, (name: string): string => {
  if (!NAME.test(name) || NOT_IANA.test(name)) throw notAZone(name);
  // The list loads in a tenth of the time of a first formatter, which would add 20 ms to every cold start.
  if (Intl.supportedValuesOf('timeZone').includes(name)) return name;
  try {
    return new Intl.DateTimeFormat('en-US', { timeZone: name }).resolvedOptions().timeZone;
  } catch {
    throw notAZone(name);
  }
});

/** The one name that this runtime has for a zone and all its aliases. Loading Intl is slow, so UTC avoids it. */
export function canonicalZone(name: string): string {
  return name === 'UTC' ? name : lookUp(name);
}

/** Checks an IANA zone name. An alias stays as written: runtimes disagree on whether Kolkata is Calcutta. */
export function parseZone(value: unknown): string {
  if (typeof value !== 'string') throw notAZone(value);
  const canonical = canonicalZone(value);
  return canonical.toLowerCase() === value.toLowerCase() ? canonical : value;
}
