// The routes and their fields, from the OpenAPI document that the built engine serves. Its prose plays no part.
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { DIST } from '../../../scripts/build/paths.js';

const KEY = 'the-admin-key-of-this-test';

async function servedDocument(): Promise<any> {
  const built = (entry: string) => import(pathToFileURL(join(DIST, `${entry}.js`)).href);
  const [{ defineRules, manual }, { createTestEngine }] = await Promise.all([built('index'), built('testing')]);
  const rules = defineRules({ rule: manual({ perform: 'action' }) });
  const engine = await createTestEngine({ rules, performers: { action() {} } });
  try {
    const { url } = await engine.listen({ port: 0, keys: { admin: KEY }, dashboard: false });
    return await (await fetch(`${url}/openapi.json`, { headers: { 'x-api-key': KEY } })).json();
  } finally {
    await engine.close();
  }
}

/** A JSON Schema, much as TypeScript would write it, with its other keywords in brackets. */
function shapeOf(schema: any, indent: string): string {
  const { $ref, type, properties, required = [], items, anyOf, oneOf, enum: values, ...rest } = schema;
  const { description, examples, additionalProperties, ...keywords } = rest;
  const inner = `${indent}  `;
  const fields = Object.entries(properties ?? {}).map(
    ([name, field]) => `${name}${required.includes(name) ? '' : '?'}: ${shapeOf(field, inner)}`,
  );
  if (additionalProperties) fields.push(`*: ${shapeOf(additionalProperties, inner)}`);
  const shape =
    $ref?.split('/').at(-1) ??
    (anyOf ?? oneOf)?.map((choice) => shapeOf(choice, indent)).join(' | ') ??
    values?.map((value) => JSON.stringify(value)).join(' | ') ??
    (items && `Array<${shapeOf(items, indent)}>`) ??
    (fields.length > 0 ? `{\n${fields.map((field) => `${inner}${field}\n`).join('')}${indent}}` : (type ?? 'any'));
  const notes = Object.entries(keywords).map(([name, value]) => `${name} ${JSON.stringify(value)}`);
  return notes.length > 0 ? `${shape} (${notes.join(', ')})` : shape;
}

function operationLines({ description, parameters, requestBody, responses }: any): string[] {
  const contentOf = ({ content = {} }: any): string[] =>
    Object.entries<any>(content).map(([type, { schema }]) => `${type} ${shapeOf(schema, '  ')}`);
  return [
    description,
    ...parameters.map((it) => `${it.in} ${it.name}${it.required ? '' : '?'}: ${shapeOf(it.schema, '  ')}`),
    ...(requestBody ? [`body${requestBody.required ? '' : '?'}: ${contentOf(requestBody)}`] : []),
    ...Object.entries(responses).map(([status, response]) => [status, ...contentOf(response)].join(': ')),
  ];
}

export async function describeRoutes(): Promise<string> {
  const { paths, components } = await servedDocument();
  const routes = Object.entries<any>(paths).flatMap(([path, methods]) =>
    Object.entries<any>(methods).map(([method, operation]) =>
      [`${path} ${method.toUpperCase()} (${operation.operationId})`, ...operationLines(operation)].join('\n  '),
    ),
  );
  const schemas = Object.entries(components.schemas).map(([name, schema]) => `${name} = ${shapeOf(schema, '')}`);
  return `${[...routes.sort(), ...schemas.sort()].join('\n\n')}\n`;
}
