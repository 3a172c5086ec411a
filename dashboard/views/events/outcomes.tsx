import type { VNode } from 'preact';
import type { EnsueEvent, Outcome } from '../../../shared/api/types.js';
import { Icon } from '../../components/icon.js';
import { RuleLink } from '../../components/rule-link.js';
import { Empty } from '../../components/states.js';
import { RelativeTime } from '../../components/time.js';
import { formatInstant } from '../../format/time.js';

const MOST_CHIPS = 3;

function MatchMark({ matched }: { matched: boolean }): VNode {
  return (
    <span
      class={`mark ${matched ? 'tone-good' : 'tone-plain'}`}
      role="img"
      aria-label={matched ? 'matched' : 'not matched'}
    >
      <Icon name={matched ? 'check' : 'ban'} />
    </span>
  );
}

/** What each rule made of an event, in one line. */
export function OutcomeChips({ event: { outcomes, processed } }: { event: EnsueEvent }): VNode {
  return (
    <span class="chips">
      {!processed && <span class="badge tone-warn">Unprocessed</span>}
      {outcomes.length === 0 && <span class="muted">No rule</span>}
      {outcomes.slice(0, MOST_CHIPS).map(({ ruleId, matched, reason }) => (
        <span class={`inline ${matched ? '' : 'muted'}`} title={reason}>
          <MatchMark matched={matched} />
          {ruleId}
        </span>
      ))}
      {outcomes.length > MOST_CHIPS && <span class="muted">+{outcomes.length - MOST_CHIPS}</span>}
    </span>
  );
}

export function Outcomes({ outcomes }: { outcomes: Outcome[] }): VNode {
  if (outcomes.length === 0) {
    return (
      <Empty icon="rules" title="No rule listens for this type">
        Such an event is still stored, and can be replayed once a rule does.
      </Empty>
    );
  }
  return (
    <ul class="rows">
      {outcomes.map(({ ruleId, matched, reason, runAt }) => (
        <li>
          <MatchMark matched={matched} />
          <div class="row-body">
            <strong>
              <RuleLink id={ruleId} />
            </strong>
            <p class="muted">{reason}</p>
          </div>
          {runAt && (
            <div class="row-end">
              <RelativeTime at={runAt} />
              <small class="below wide-only">{formatInstant(runAt, 'weekday')}</small>
            </div>
          )}
        </li>
      ))}
    </ul>
  );
}
