import { expect, it } from 'vitest';
import { behindGateway } from '../../functions/runtime/http.js';
import { jsonResponse } from '../../shared/http/endpoint.js';
import { serve } from '../../shared/http/serve.js';

const handler = behindGateway(
  serve(
    [
      {
        method: 'DELETE',
        path: '/v1/rules/{id}',
        scope: 'open',
        respond: async ({ id, request }) => jsonResponse({ id, query: new URL(request.url).search }, 200),
      },
    ],
    undefined,
    { access: { keys: async () => ({}) }, logger: console },
  ),
);

async function reached(rawPath: string) {
  const requestContext = { domainName: 'api.invalid', http: { method: 'DELETE' } };
  const { body } = await handler({ rawPath, rawQueryString: 'x=1', headers: {}, requestContext } as any, {} as any);
  return JSON.parse(body);
}

it.each(['user#42', 'a/b', 'a\\b', 'a\tb\n', 'two words ', 'λ-😀', '50% of é'])(
  'reaches the id %j, and keeps the query, in a path that the gateway has decoded',
  async (id) => {
    expect(await reached(`/v1/rules/${id}`)).toEqual({ id, query: '?x=1' });
  },
);

it('encodes no escape a second time', async () => {
  expect(await reached('/v1/rules/user%2342')).toMatchObject({ id: 'user#42' });
});
