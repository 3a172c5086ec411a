// Checks the id, the query and the body of a request against its route's schemas.
import * as z from 'zod';
import { EnsueError } from '../api/problem.js';
import { isPlainObject } from '../text/json.js';
import { quote } from '../text/quote.js';
import { didYouMean } from '../text/suggest.js';
import { parseBody } from './body-json.js';
import { readText } from './body-text.js';
import type { Call } from './endpoint.js';
import { type NameKind, queryOf, refuseUnknown } from './names.js';

interface Schemas {
  query?: z.ZodObject;
  body?: z.ZodType;
  engineChecksBody?: true;
}

const NOTHING = z.object({});

/** Each schema in `requests.ts` gives what it expects as its message. */
function refusal(kind: NameKind, issue: z.core.$ZodIssue, given: unknown): EnsueError {
  const name = `${kind === 'field' ? 'Field' : 'Query parameter'} ${quote(z.core.toDotPath(issue.path))}`;
  const value = issue.path.reduce((outer, key) => (outer as Record<PropertyKey, unknown>)[key], given);
  if (value === undefined) return new EnsueError(400, `${name} is missing. It must be ${issue.message}.`);
  const choices = issue.code === 'invalid_value' ? issue.values.map(String) : [];
  const mend = typeof value === 'string' ? didYouMean(value, choices) : '';
  return new EnsueError(400, `${name} must be ${issue.message}, not ${quote(value)}.${mend}`);
}

/** Many languages write an absent value as null, and a loop over pages starts with an empty cursor. */
const isAbsent = (name: string, value: unknown): boolean =>
  (value === null && name !== 'payload') || (value === '' && name === 'cursor');

function check(kind: NameKind, given: Record<string, unknown>, schema: z.ZodObject, other: z.ZodObject): unknown {
  refuseUnknown(kind, Object.keys(given), Object.keys(schema.shape), Object.keys(other.shape));
  const present = Object.fromEntries(Object.entries(given).filter(([name, value]) => !isAbsent(name, value)));
  const result = schema.safeParse(present);
  if (!result.success) throw refusal(kind, result.error.issues[0]!, present);
  return result.data;
}

async function readFields(request: Request): Promise<Record<string, unknown>> {
  const body = request.method === 'GET' || request.method === 'HEAD' ? {} : parseBody(await readText(request));
  if (body === undefined || body === null) return {};
  if (isPlainObject(body)) return body;
  throw new EnsueError(400, `The body must be a JSON object, not ${quote(body)}.`);
}

export async function readInput(call: Call, schemas: Schemas): Promise<{ id: string; query: unknown; body: unknown }> {
  const { query = NOTHING, engineChecksBody } = schemas;
  const body = schemas.body instanceof z.ZodObject ? schemas.body : NOTHING;
  const parameters = queryOf(call.request);
  let id = call.id ?? '';
  // URL parsers and gateways rewrite paths, so an id such as "a/../b" or "50%" is safe only in the query.
  if (id === '-' && parameters.id) {
    id = parameters.id;
    delete parameters.id;
  }
  // Probes add parameters of their own to get past caches.
  const checkedQuery = call.scope === undefined ? {} : check('query parameter', parameters, query, body);
  const fields = await readFields(call.request);
  return { id, query: checkedQuery, body: engineChecksBody ? fields : check('field', fields, body, query) };
}
