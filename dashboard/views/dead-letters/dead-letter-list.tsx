import type { VNode } from 'preact';
import type { DeadLetter, Page } from '../../../shared/api/types.js';
import { TextFilter } from '../../components/filters.js';
import { View } from '../../components/layout.js';
import { Paged } from '../../components/paged.js';
import { RuleLink } from '../../components/rule-link.js';
import { SelectionBar } from '../../components/selection.js';
import { Empty, Loaded } from '../../components/states.js';
import { readPage } from '../../state/paging.js';
import { useQuery } from '../../state/query.js';
import { route } from '../../state/route.js';
import { useSelection } from '../../state/selection.js';
import { useSession } from '../../state/session.js';
import { useStore } from '../../state/store.js';
import { RetryAndDelete, RetryRule } from './dead-letter-actions.js';
import { ErrorGroup } from './error-group.js';
import { groupDeadLetters } from './groups.js';

const PAGE_SIZE = 100;

export function DeadLetterList(): VNode {
  const { ruleId, cursor } = useStore(route).filters;
  const letters = useQuery(
    (client) => readPage((from) => client.listDeadLetters({ ruleId, limit: PAGE_SIZE, cursor: from }), cursor),
    [ruleId, cursor],
    'slow',
  );
  const ruleIds = letters.data?.items.flatMap((letter) => letter.ruleId ?? []);
  return (
    <View title="Dead letters" actions={<TextFilter label="Filter by rule" name="ruleId" suggestions={ruleIds} />}>
      <div class="panel">
        <Loaded query={letters}>{(page) => <Origins page={page} filtered={ruleId !== undefined} />}</Loaded>
      </div>
    </View>
  );
}

function Origins({ page, filtered }: { page: Page<DeadLetter>; filtered: boolean }): VNode {
  const { canAct } = useSession();
  const selection = useSelection(page.items.map((letter) => letter.id));
  const empty = (
    <Empty icon="check" title={filtered ? 'This rule has no dead letters' : 'No dead letters'}>
      A job that runs out of attempts waits here, as does a message that could not be ingested.
    </Empty>
  );
  return (
    <Paged page={page} noun="dead letter" empty={empty}>
      {groupDeadLetters(page.items).map(({ key, ruleId, source, errors }) => (
        <section key={key} class="origin">
          <div class="panel-head">
            <h2 class="clip">{source === undefined ? <RuleLink id={ruleId} /> : `Messages from ${source}`}</h2>
            {ruleId !== null && <RetryRule ruleId={ruleId} />}
          </div>
          {errors.map((group) => (
            <ErrorGroup
              key={group.key}
              letters={group.letters}
              alone={group.letters.length === page.items.length}
              selection={canAct ? selection : undefined}
            />
          ))}
        </section>
      ))}
      <SelectionBar selection={selection}>
        <RetryAndDelete ids={selection.ids} />
      </SelectionBar>
    </Paged>
  );
}
