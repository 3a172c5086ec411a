import type { VNode } from 'preact';
import type { Client } from '../../../shared/client/index.js';
import { Panel } from '../../components/layout.js';
import { RuleLink } from '../../components/rule-link.js';
import { Empty, Loaded } from '../../components/states.js';
import { RelativeTime } from '../../components/time.js';
import { plural } from '../../format/numbers.js';
import { DAY, formatInstant, HOUR, MINUTE } from '../../format/time.js';
import { engineNow } from '../../state/clock.js';
import { readPage } from '../../state/paging.js';
import { useQuery } from '../../state/query.js';
import { linkTo } from '../../state/route.js';
import { useStore } from '../../state/store.js';
import { lanesOf, positionOf, type Lane, type Mark } from './lanes.js';

const MOST_JOBS = 100;
const MOST_RULES = 50;
const MOST_LANES = 10;
const TICKS = Object.entries({
  now: 0,
  '1m': MINUTE,
  '10m': 10 * MINUTE,
  '1h': HOUR,
  '6h': 6 * HOUR,
  '1d': DAY,
  '1w': 7 * DAY,
  '30d': 30 * DAY,
});

const placeAt = (aheadMs: number): { left: string } => ({ left: `${(positionOf(aheadMs) * 100).toFixed(2)}%` });

interface Upcoming {
  lanes: Lane[];
  /** What it had no room for. */
  limits: string[];
}

async function readUpcoming(client: Client): Promise<Upcoming> {
  const [jobs, rules] = await Promise.all([
    readPage((cursor) => client.listJobs({ status: 'pending', limit: MOST_JOBS, cursor })),
    client.listRules({ limit: MOST_RULES }),
  ]);
  const lanes = lanesOf(jobs.items, rules.items);
  const limits = [
    jobs.cursor && `From the ${plural(jobs.items.length, 'soonest job')}.`,
    rules.cursor && `Occurrences of the first ${plural(rules.items.length, 'rule')}.`,
    lanes.length > MOST_LANES && `${plural(lanes.length - MOST_LANES, 'more rule')} not shown.`,
  ];
  return { lanes: lanes.slice(0, MOST_LANES), limits: limits.filter((limit) => typeof limit === 'string') };
}

export function Timeline(): VNode {
  const upcoming = useQuery(readUpcoming, [], 'slow');
  const all = (
    <a class="link" href={linkTo('jobs', undefined, { status: 'pending' })}>
      All pending jobs
    </a>
  );
  return (
    <Panel title="Due next" aside={all}>
      <Loaded query={upcoming}>
        {(data) =>
          data.lanes.length > 0 ? (
            <Lanes {...data} />
          ) : (
            <Empty icon="clock" title="Nothing is due">
              Pending jobs and the next occurrences of rules appear here.
            </Empty>
          )
        }
      </Loaded>
    </Panel>
  );
}

function Lanes({ lanes, limits }: Upcoming): VNode {
  return (
    <div class="timeline">
      <div class="lane axis" aria-hidden="true">
        <span />
        <span class="track">
          {TICKS.map(([label, aheadMs]) => (
            <small key={label} style={placeAt(aheadMs)}>
              {label}
            </small>
          ))}
        </span>
      </div>
      <ul>
        {lanes.map(({ ruleId, marks, next }) => (
          <li key={ruleId ?? ''} class="lane">
            <span class="clip">
              <RuleLink id={ruleId} />
            </span>
            <Track marks={marks} />
            <span class="lane-next">{next ? <RelativeTime at={next} /> : `${marks.length} held`}</span>
          </li>
        ))}
      </ul>
      <small class="legend">
        <span>
          <i class="dot job" /> Job
        </span>
        <span>
          <i class="dot occurrence" /> Occurrence
        </span>
        <span>
          <i class="dot held" /> Held
        </span>
        <span>{limits.join(' ')}</span>
      </small>
    </div>
  );
}

/** For the eye and the pointer: the keyboard reaches the same jobs through the list. */
function Track({ marks }: { marks: Mark[] }): VNode {
  const now = useStore(engineNow);
  return (
    <span class="track" aria-hidden="true">
      {TICKS.map(([label, aheadMs]) => (
        <i key={label} class="gridline" style={placeAt(aheadMs)} />
      ))}
      {marks.map(({ at, kind, job }) => (
        <a
          key={job?.id ?? at}
          class={`dot ${kind}`}
          href={job && linkTo('jobs', job.id)}
          tabIndex={-1}
          title={`${job?.step ?? 'Occurrence'}, ${formatInstant(at, 'exact')}`}
          style={placeAt(Date.parse(at) - now)}
        />
      ))}
    </span>
  );
}
