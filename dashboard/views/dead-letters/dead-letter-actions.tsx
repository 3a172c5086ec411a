import type { VNode } from 'preact';
import type { BulkResult } from '../../../shared/api/types.js';
import { messageOf } from '../../../shared/text/quote.js';
import { ActionButton, type Question } from '../../components/action-button.js';
import { noticeOfBulk } from '../../format/jobs.js';
import { formatCount, plural } from '../../format/numbers.js';
import type { Action } from '../../state/action.js';

const NOUN = 'dead letter';

export const deleteQuestion = (count: number): Question => ({
  title: `Delete ${plural(count, NOUN)}?`,
  text: 'This cannot be undone. The work is never done, and the jobs that depend on it are skipped.',
  verb: 'Delete',
  danger: true,
});

const noticeOfRetry = ({ results }: { results: BulkResult[] }): ReturnType<typeof noticeOfBulk> =>
  noticeOfBulk('Retried', NOUN, results);

/** The API deletes one at a time. At a failure it stops, and says how far it came. */
const deleteAll =
  (ids: string[]): Action =>
  async (client) => {
    for (const [done, id] of ids.entries()) {
      try {
        await client.deleteDeadLetter(id);
      } catch (error) {
        return {
          text: `Deleted ${formatCount(done)} of ${plural(ids.length, NOUN)}. ${messageOf(error)}`,
          failed: true,
        };
      }
    }
    return { text: `Deleted ${plural(ids.length, NOUN)}.` };
  };

/** With `of`, the buttons are icons, named after it. */
export function RetryAndDelete({ ids, of }: { ids: string[]; of?: string }): VNode {
  return (
    <>
      <ActionButton
        icon="refresh"
        label={of && `Retry ${of}`}
        action={(client) => client.retryDeadLetters({ ids }).then(noticeOfRetry)}
      >
        {!of && 'Retry'}
      </ActionButton>
      <ActionButton
        icon="trash"
        label={of && `Delete ${of}`}
        confirm={deleteQuestion(ids.length)}
        action={deleteAll(ids)}
      >
        {!of && 'Delete'}
      </ActionButton>
    </>
  );
}

export function RetryRule({ ruleId }: { ruleId: string }): VNode {
  const confirm = {
    title: `Retry all of ${ruleId}?`,
    text: 'Every dead job of this rule runs again, those on other pages too.',
    verb: 'Retry all',
  };
  return (
    <ActionButton
      icon="refresh"
      label={`Retry all of ${ruleId}`}
      confirm={confirm}
      action={(client) => client.retryDeadLetters({ ruleId }).then(noticeOfRetry)}
    >
      Retry all
    </ActionButton>
  );
}
