import { beforeAll, expect, it } from 'vitest';
import { compileSnippets } from './compile.js';
import { parsePage, readManual } from './pages.js';

const WRONG = `\`\`\`ts
// rules.ts
import { defineRules, onEvent } from 'ensue';
export default defineRules({ welcome: onEvent('user_signup', { perform: 'sendWelcome' }) });
\`\`\`

\`\`\`ts
import { definePerformers } from 'ensue';
import rules from './rules.js';
definePerformers(rules, {});
\`\`\`
`;

const manual = readManual();
let errors: string[];

beforeAll(() => {
  errors = compileSnippets([...manual, parsePage('wrong.md', WRONG)]);
});

it('compiles every TypeScript snippet of the manual', () => {
  expect(manual.flatMap(({ snippets }) => snippets)).not.toEqual([]);
  expect(errors.filter((error) => !error.startsWith('wrong.md'))).toEqual([]);
});

it('reports a wrong snippet by its page and line', () => {
  expect(errors.filter((error) => error.startsWith('wrong.md'))).toEqual([
    expect.stringMatching(/^wrong\.md:10: .*'sendWelcome' is missing/s),
  ]);
});
