import { definePerformers, type JobContext } from 'ensue';
import rules from './rules.js';

const work = (payload: unknown, job: JobContext) => ({ payload, results: job.results });

export default definePerformers(rules, { work, meteredWork: work });
