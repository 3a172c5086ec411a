import type { ComponentChildren, VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Rule } from '../../../shared/api/types.js';
import { Button } from '../../components/button.js';
import { ActionDialog } from '../../components/dialog.js';
import { Field } from '../../components/form.js';
import { Facts, Panel } from '../../components/layout.js';
import { formatCount } from '../../format/numbers.js';
import type { Action } from '../../state/action.js';
import { useSession } from '../../state/session.js';
import { draftOf, patchOf, type Draft } from './limits-draft.js';

const LABELS: Draft = {
  priority: 'Priority',
  concurrency: 'Concurrency',
  perMinute: 'Starts per minute',
  burst: 'Burst',
};

function describeRate({ rateLimit }: Rule): string {
  if (!rateLimit) return 'none';
  return `${formatCount(rateLimit.perMinute)} a minute${rateLimit.keyed ? ' for each key' : ''}, burst ${rateLimit.burst}`;
}

function describeConcurrency({ concurrency }: Rule): string {
  if (concurrency === null) return 'no limit';
  return typeof concurrency === 'number' ? `${concurrency} at once` : `${concurrency.limit} at once for each key`;
}

export function Limits({ rule }: { rule: Rule }): VNode {
  const [editing, setEditing] = useState(false);
  const edit = useSession().canAct && (
    <Button label="Edit the priority and limits" onClick={() => setEditing(true)}>
      Edit
    </Button>
  );
  const marked = (option: keyof Rule['overrides'], text: string): ComponentChildren => (
    <>
      {text} {rule.overrides[option] !== undefined && <span class="badge tone-warn">Override</span>}
    </>
  );
  return (
    <Panel title="Priority and limits" aside={edit}>
      <Facts
        facts={{
          Priority: marked('priority', String(rule.priority)),
          'Rate limit': marked('rateLimit', describeRate(rule)),
          Concurrency: marked('concurrency', describeConcurrency(rule)),
        }}
      />
      {editing && <LimitsDialog rule={rule} onClose={() => setEditing(false)} />}
    </Panel>
  );
}

function LimitsDialog({ rule, onClose }: { rule: Rule; onClose: () => void }): VNode {
  const [before] = useState(draftOf(rule));
  const [draft, setDraft] = useState(before);
  const save: Action = async (client) => {
    const patch = patchOf(before, draft);
    if (Object.keys(patch).length === 0) return undefined;
    await client.updateRule(rule.id, patch);
    return { text: `Saved ${rule.id}.` };
  };
  return (
    <ActionDialog title={`Priority and limits of ${rule.id}`} verb="Save" action={save} onClose={onClose}>
      <p class="muted">A change outlasts deploys. Empty a field to return to the rule’s own value.</p>
      <div class="field-grid">
        {(Object.keys(LABELS) as (keyof Draft)[]).map((field) => (
          <Field
            key={field}
            kind="number"
            label={LABELS[field]}
            value={draft[field]}
            onInput={(value) => setDraft((last) => ({ ...last, [field]: value }))}
          />
        ))}
      </div>
    </ActionDialog>
  );
}
