import { EnsueError } from '../api/problem.js';
import { parseJson } from '../text/json.js';
import { messageOf, safeJson } from '../text/quote.js';

/** The usual ways in which a shell or a tool spoils JSON, each with its mend. */
const MENDS: [symptom: RegExp, mend: string][] = [
  [/^'|^(\[\s*)?\{\s*['\w\u201c]/, 'Names and strings need straight double quotes, which a shell may remove.'],
  [/^[\w.%[\]-]+=|^--.*\r\ncontent-disposition/i, 'Send JSON, not a form.'],
  [/^@|^[\w./\\-]+\.(nd)?jsonl?$/, 'To send a file with curl, use --data-binary @FILE.'],
  [/\}\{\s*"/, 'Several events go to /v1/events/batch, one on each line; with curl, --data-binary keeps the lines.'],
  [/\}\s*\n\{/, 'Several events go to /v1/events/batch, in an array or one on each line.'],
  [/,\s{0,200}[}\]]/, 'JSON allows no comma before a closing bracket.'],
];

/** Node 20 gives only an offset, which is no help in a file. */
function withLine(message: string, text: string): string {
  return message.replace(/at position (\d+)( \(line.*)?/, (_, position: string) => {
    const lines = text.slice(0, Number(position)).split('\n');
    const column = `column ${lines.at(-1)!.length + 1}`;
    return text.includes('\n') ? `at line ${lines.length}, ${column}` : `at ${column}`;
  });
}

/** `what` starts the refusal's sentence, such as `'The body'`. */
export function parseJsonOrRefuse(text: string, what: string): unknown {
  try {
    return parseJson(text);
  } catch (error) {
    // The parser's message quotes the input, control characters and all.
    const cause = safeJson(withLine(messageOf(error), text).replace(/ is not valid JSON$/, ''))
      .slice(1, -1)
      .replaceAll('\\"', '"');
    const mend = MENDS.find(([symptom]) => symptom.test(text.trimStart()))?.[1];
    throw new EnsueError(400, `${what} is not valid JSON: ${cause}.${mend ? ` ${mend}` : ''}`);
  }
}

/** Undefined for an empty body. */
export function parseBody(text: string): unknown {
  return text.trim() === '' ? undefined : parseJsonOrRefuse(text, 'The body');
}
