import * as answers from '../answers.js';
import { idempotencyKeyOf } from '../emit-endpoints.js';
import * as requests from '../requests.js';
import { route, type Route } from '../route.js';

export const jobRoutes: Route[] = [
  route({
    name: 'createJob',
    method: 'POST',
    path: '/v1/jobs',
    scope: 'admin',
    summary: 'Create a job',
    body: requests.job,
    idempotent: true,
    statuses: [201],
    answer: answers.job,
    handle: ({ body, request }, { admin }) => admin.createJob({ idempotencyKey: idempotencyKeyOf(request), ...body }),
  }),
  route({
    name: 'listJobs',
    method: 'GET',
    path: '/v1/jobs',
    scope: 'read',
    summary: 'List jobs',
    query: requests.jobQuery,
    answer: answers.jobs,
    handle: ({ query }, { admin }) => admin.listJobs(query),
  }),
  route({
    name: 'getJob',
    method: 'GET',
    path: '/v1/jobs/{id}',
    scope: 'read',
    summary: 'Get a job',
    answer: answers.job,
    handle: ({ id }, { admin }) => admin.getJob(id),
  }),
  route({
    name: 'cancelJob',
    method: 'POST',
    path: '/v1/jobs/{id}/cancel',
    scope: 'admin',
    summary: 'Cancel a pending job',
    answer: answers.job,
    handle: ({ id }, { admin }) => admin.cancelJob(id),
  }),
  route({
    name: 'cancelJobs',
    method: 'POST',
    path: '/v1/jobs/cancel',
    scope: 'admin',
    summary: 'Cancel pending jobs',
    body: requests.cancelJobs,
    answer: answers.bulk,
    handle: ({ body }, { admin }) => admin.cancelJobs(body),
  }),
  route({
    name: 'runJob',
    method: 'POST',
    path: '/v1/jobs/{id}/run',
    scope: 'admin',
    summary: 'Make a pending job due now',
    answer: answers.job,
    handle: ({ id }, { admin }) => admin.runJob(id),
  }),
];
