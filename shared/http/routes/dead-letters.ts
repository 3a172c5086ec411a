import { EnsueError } from '../../api/problem.js';
import * as answers from '../answers.js';
import * as requests from '../requests.js';
import { route, type Route } from '../route.js';

export const deadLetterRoutes: Route[] = [
  route({
    name: 'listDeadLetters',
    method: 'GET',
    path: '/v1/dead-letters',
    scope: 'read',
    summary: 'List dead jobs, and messages that could not be ingested',
    query: requests.deadLetterQuery,
    answer: answers.deadLetters,
    handle: ({ query }, { admin }) => admin.listDeadLetters(query),
  }),
  route({
    name: 'retryDeadLetter',
    method: 'POST',
    path: '/v1/dead-letters/{id}/retry',
    scope: 'admin',
    summary: 'Retry a dead letter',
    answer: answers.retried,
    handle: ({ id }, { admin }) => admin.retryDeadLetter(id),
  }),
  route({
    name: 'retryDeadLetters',
    method: 'POST',
    path: '/v1/dead-letters/retry',
    scope: 'admin',
    summary: 'Retry dead letters, by their ids or by their rule',
    body: requests.retryDeadLetters,
    answer: answers.bulk,
    handle({ body: { ids, ruleId, cursor } }, { admin }) {
      if (ids && !ruleId) return admin.retryDeadLetters({ ids, cursor });
      if (ruleId && !ids) return admin.retryDeadLetters({ ruleId, cursor });
      throw new EnsueError(400, 'Give exactly one of the fields "ids" and "ruleId".');
    },
  }),
  route({
    name: 'deleteDeadLetter',
    method: 'DELETE',
    path: '/v1/dead-letters/{id}',
    scope: 'admin',
    summary: 'Delete a dead letter',
    handle: ({ id }, { admin }) => admin.deleteDeadLetter(id),
  }),
];
