import type { JSX } from 'preact';
import { readParty, type Delivery } from '#client';
import type { Attempt } from '#documents';
import { exchange } from '../api.js';
import type { LabelOf } from '../parties/labels.js';
import { href } from '../routes.js';
import { useAction } from '../ui/action.js';
import { Badge } from '../ui/badge.js';
import { Irreversible } from '../ui/dialog.js';
import { Failure } from '../ui/notice.js';
import { Time } from '../ui/time.js';
import { announce } from '../ui/toasts.js';
import { eventLabel } from './event-words.js';

interface Props {
  delivery: Delivery;
  labelOf: LabelOf;
  onChange: () => void;
}

export function DeliveryRow({ delivery, labelOf, onChange }: Props): JSX.Element {
  const { id, state, recipient, patient, document, event, created, attempts } = delivery;
  const { run, error } = useAction();
  const act = async (verb: string, news: string): Promise<void> => {
    await exchange.json(`api/deliveries/${id}/${verb}`, { method: 'POST' });
    announce(news);
    onChange();
  };
  const acknowledge = (): Promise<void> => act('acknowledge', 'The delivery is acknowledged.');
  const to = recipient === null ? 'A subscriber' : labelOf(recipient);

  return (
    <li>
      <Badge state={state} />
      <div>
        <p>
          <strong>
            {recipient === null ? to : <a href={href('deliveries', { recipient })}>{to}</a>}
          </strong>
        </p>
        <p class="muted">
          <a
            href={
              document ? href('document', { id: document }) : href('set', { id: delivery.manifest })
            }
          >
            {eventLabel(event)}
          </a>
          {patient && (
            <>
              {' for '}
              <a href={href('patient', { is: patient })}>{labelOf(patient)}</a>
            </>
          )}
          {' · '}
          <Time of={created} />
        </p>
        <Prospect delivery={delivery} />
        {attempts.length > 0 && <Attempts attempts={attempts} address={delivery.address} />}
        <Failure error={error} />
      </div>
      <div class="actions small">
        {state === 'failed' && (
          <button onClick={() => run(() => act('retry', 'The delivery is queued again.'))}>
            Retry
          </button>
        )}
        {state === 'waiting' && recipient && readParty(recipient) && (
          <a class="button" href={href('subscriptions', { for: recipient })}>
            Subscribe
          </a>
        )}
        {/* It always asks, since a live list can move another row under the pointer. */}
        {state !== 'acknowledged' && (
          <Irreversible
            verb="Acknowledge"
            question={`Confirm receipt for ${to}?`}
            act={acknowledge}
            isRoutine
          >
            {eventLabel(event)}
            {patient && ` for ${labelOf(patient)}`}, <Time of={created} exact />.{' '}
            {state !== 'delivered' &&
              'It has not been delivered, and once it is acknowledged it never will be.'}
          </Irreversible>
        )}
      </div>
    </li>
  );
}

/** What has become of it, where its state does not say enough. */
function Prospect({ delivery }: Pick<Props, 'delivery'>): JSX.Element | null {
  const { state, reason, nextAttempt, acknowledged, attempts } = delivery;
  if (acknowledged)
    return (
      <p class="muted">
        Acknowledged <Time of={acknowledged} />
      </p>
    );
  const why = reason ?? (state === 'delivered' ? undefined : attempts.at(-1)?.error);
  if (!why) return null;
  return (
    <p>
      {why}{' '}
      {state === 'pending' && nextAttempt && (
        <>
          Next attempt: <Time of={nextAttempt} exact />
        </>
      )}
    </p>
  );
}

function Attempts({ attempts, address }: { attempts: Attempt[]; address?: string }): JSX.Element {
  return (
    <details>
      <summary>
        {attempts.length} {attempts.length === 1 ? 'attempt' : 'attempts'}
        {address && `, by e-mail to ${address}`}
      </summary>
      <ol class="log">
        {attempts.map(({ time, succeeded, status, error, durationMs }) => (
          <li>
            <span>
              {succeeded ? `Accepted with ${status ?? 'success'}.` : error}{' '}
              <span class="muted">{durationMs} ms</span>
            </span>
            <Time of={time} exact />
          </li>
        ))}
      </ol>
    </details>
  );
}
