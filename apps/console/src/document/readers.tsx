import type { JSX } from 'preact';
import { useEffect } from 'preact/hooks';
import { referenceTo, Refused } from '#client';
import type { Coding, DocumentReference, Reference, Resource } from '#documents';
import { exchange } from '../api.js';
import { Loading } from '../ui/load.js';
import { Panel } from '../ui/page.js';
import { More, usePages } from '../ui/paging.js';
import { Time } from '../ui/time.js';
import { fetches } from './bytes.js';

interface AuditEvent extends Resource {
  recorded: string;
  outcome?: string;
  subtype?: Coding[];
  agent: { requestor: boolean; name?: string; altId?: string; who?: Reference }[];
}

/** A read takes a moment to reach the trail, and the user's own belongs in the list. */
const LOOK_AGAIN_MS = [1500, 10_000];

export function Readers({ document }: { document: DocumentReference }): JSX.Element {
  const query = { entity: referenceTo(document), action: 'R', _count: 30, _total: 'none' };
  const reads = usePages((call) => exchange.find<AuditEvent>('AuditEvent', { ...call, query }), []);
  const isClosed = reads.error instanceof Refused && reads.error.status === 403;
  const fetched = fetches.use();
  useEffect(() => {
    const timers = isClosed ? [] : LOOK_AGAIN_MS.map((ms) => setTimeout(reads.reload, ms));
    return () => timers.forEach(clearTimeout);
  }, [fetched, isClosed]);

  return (
    <Panel title="Who read it">
      {isClosed ? (
        <p class="muted">Your token does not reach the audit trail.</p>
      ) : (
        <Loading of={reads}>
          {(pages) => <Reads events={pages.flatMap(({ matches }) => matches)} />}
        </Loading>
      )}
      <More of={reads}>Show earlier reads</More>
    </Panel>
  );
}

function Reads({ events }: { events: AuditEvent[] }): JSX.Element {
  if (events.length === 0) return <p class="muted">No read is on record yet.</p>;
  return (
    <ol class="log">
      {events
        .filter((event) => !isPartOfAnother(event, events))
        .map((event) => (
          <li key={event.id}>
            <span>
              <strong>{readerIn(event)}</strong> {deedIn(event)}
            </span>
            <Time of={event.recorded} exact />
          </li>
        ))}
    </ol>
  );
}

function readerIn({ agent }: AuditEvent): string {
  const { name, altId, who } = agent.find(({ requestor }) => requestor) ?? {};
  return name ?? altId ?? `Someone at ${who?.display ?? 'an unknown address'}`;
}

function isOfBytes({ subtype = [] }: AuditEvent): boolean {
  return subtype.some(({ code }) => code === 'ITI-68');
}

/** To open a document is to read its metadata too, which is no news beside that. */
function isPartOfAnother(event: AuditEvent, events: readonly AuditEvent[]): boolean {
  const isAlong = (other: AuditEvent): boolean =>
    JSON.stringify([other.agent, other.outcome]) === JSON.stringify([event.agent, event.outcome]) &&
    Math.abs(Date.parse(other.recorded) - Date.parse(event.recorded)) < 60_000;
  return !isOfBytes(event) && events.filter(isOfBytes).some(isAlong);
}

function deedIn(event: AuditEvent): string {
  const what = isOfBytes(event) ? 'the document' : 'its metadata';
  return event.outcome === '0' ? `read ${what}` : `asked for ${what}, and did not get it`;
}
