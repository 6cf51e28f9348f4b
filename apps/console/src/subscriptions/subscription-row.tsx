import type { JSX } from 'preact';
import type { Subscription } from '#client';
import { exchange } from '../api.js';
import { eventLabel } from '../deliveries/event-words.js';
import type { LabelOf } from '../parties/labels.js';
import { href } from '../routes.js';
import { useAction } from '../ui/action.js';
import { Badge } from '../ui/badge.js';
import { Irreversible } from '../ui/dialog.js';
import { Failure } from '../ui/notice.js';

interface Props {
  subscription: Subscription;
  labelOf: LabelOf;
  onEdit: () => void;
  onChange: (news: string, answer?: { secret?: string }) => void;
}

export function SubscriptionRow({ subscription, labelOf, onEdit, onChange }: Props): JSX.Element {
  const { id, status, channel, criteria } = subscription;
  const { run, error } = useAction();
  const path = `api/subscriptions/${id}`;
  const isActive = status === 'active';

  const toggle = async (): Promise<void> => {
    await exchange.json(path, {
      method: 'PATCH',
      json: { status: isActive ? 'paused' : 'active' },
    });
    onChange(isActive ? 'The subscription is paused.' : 'The subscription is active.');
  };
  const retry = async (): Promise<void> => {
    const { retried } = await exchange.json<{ retried: number }>(`${path}/retry`, {
      method: 'POST',
    });
    onChange(`Failed deliveries queued again: ${retried}.`);
  };
  const rotate = async (): Promise<void> =>
    onChange(
      'The secret is changed.',
      await exchange.json(`${path}/rotate-secret`, { method: 'POST' }),
    );
  const remove = async (): Promise<void> => {
    await exchange.send(path, { method: 'DELETE' });
    onChange('The subscription is deleted.');
  };

  return (
    <li>
      <Badge state={status} />
      <div>
        <p>
          <strong>{channel.url ?? channel.address}</strong>
        </p>
        <p class="muted">
          {criteria
            ? `A FHIR subscription to ${criteria.replace(/^https?:.*\//, 'the topic ')}`
            : scopeOf(subscription, labelOf)}
        </p>
        <div class="actions small">
          <a class="button" href={href('deliveries', { subscription: id })}>
            Deliveries
          </a>
          <button onClick={() => run(retry)}>Retry failed</button>
          {!criteria && channel.type === 'webhook' && (
            <Irreversible verb="Change secret" question="Make a new secret?" act={rotate} isRoutine>
              Events are signed with both secrets for a day. The receiver must have the new one by
              then.
            </Irreversible>
          )}
        </div>
        <Failure error={error} />
      </div>
      <div class="actions small">
        {!criteria && (
          <>
            <button onClick={onEdit}>Edit</button>
            <button onClick={() => run(toggle)}>{isActive ? 'Pause' : 'Resume'}</button>
          </>
        )}
        <Irreversible verb="Delete" question="Delete this subscription?" act={remove}>
          Nothing more is sent to {channel.url ?? channel.address}. Its deliveries stay on record,
          and any that a recipient is still owed go by whichever way is left.
        </Irreversible>
      </div>
    </li>
  );
}

function scopeOf(
  { events, recipient, patient, source, manifest }: Subscription,
  labelOf: LabelOf,
): string {
  const filters = [
    recipient && `addressed to ${labelOf(recipient)}`,
    patient && `about ${labelOf(patient)}`,
    source && `from ${source}`,
    manifest && `of the set ${manifest}`,
  ].filter(Boolean);
  return `${events.map(eventLabel).join(', ')} · ${filters.join(', ') || 'every patient'}`;
}
