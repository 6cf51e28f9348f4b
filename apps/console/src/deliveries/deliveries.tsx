import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { DELIVERY_STATES } from '#documents/events';
import { useLabels } from '../parties/labels.js';
import { href, type Parameters } from '../routes.js';
import { stateLabel } from '../ui/badge.js';
import { Icon } from '../ui/icon.js';
import { Loading } from '../ui/load.js';
import { Empty } from '../ui/notice.js';
import { Page } from '../ui/page.js';
import { More } from '../ui/paging.js';
import { DeliveryRow } from './delivery-row.js';
import { useLiveDeliveries, type Connection } from './live.js';

const CONNECTIONS: Readonly<Record<Connection, string>> = {
  connecting: 'Connecting…',
  live: 'Live',
  lost: 'Reconnecting…',
  refused: 'Not live',
};

export function Deliveries({
  manifest,
  patient,
  recipient,
  subscription,
}: Parameters): JSX.Element {
  const [state, setState] = useState<string>();
  const filters = { manifest, patient, recipient };
  const { list, connection } = useLiveDeliveries(filters, { subscription, state });
  const deliveries = list.value?.flatMap(({ items }) => items) ?? [];
  const labelOf = useLabels([
    patient,
    recipient,
    ...deliveries.flatMap((one) => [one.recipient, one.patient]),
  ]);
  const narrowings = {
    manifest: manifest && 'One set',
    patient: patient && `About ${labelOf(patient)}`,
    recipient: recipient && `To ${labelOf(recipient)}`,
    subscription: subscription && 'One subscription',
  };

  return (
    <Page
      title="Deliveries"
      lead="Whether each recipient has been told, newest first."
      actions={
        <span class={`connection ${connection}`} role="status">
          {CONNECTIONS[connection]}
        </span>
      }
    >
      <div class="filters">
        <div class="actions small" role="group" aria-label="State">
          {[undefined, ...DELIVERY_STATES].map((one) => (
            <button aria-pressed={one === state} onClick={() => setState(one)}>
              {one ? stateLabel(one) : 'All'}
            </button>
          ))}
        </div>
        {Object.entries(narrowings).map(
          ([name, label]) =>
            label && (
              <a
                class="chip"
                aria-label={`${label}: remove this filter`}
                href={href('deliveries', { ...filters, subscription, [name]: undefined })}
              >
                {label} <Icon name="close" />
              </a>
            ),
        )}
      </div>
      <Loading of={list}>
        {() =>
          deliveries.length === 0 ? (
            <div class="card">
              <Empty title={state ? `No delivery is ${state}` : 'No deliveries'}>
                <p>One appears here for each recipient of a set, as soon as it is submitted.</p>
              </Empty>
            </div>
          ) : (
            <ul class="card entries">
              {deliveries.map((delivery) => (
                <DeliveryRow
                  key={delivery.id}
                  delivery={delivery}
                  labelOf={labelOf}
                  onChange={list.reload}
                />
              ))}
            </ul>
          )
        }
      </Loading>
      <More of={list}>Show older deliveries</More>
    </Page>
  );
}
