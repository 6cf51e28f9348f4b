import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { Listed, Subscription } from '#client';
import { exchange } from '../api.js';
import { useLabels } from '../parties/labels.js';
import { href } from '../routes.js';
import { Loading } from '../ui/load.js';
import { Empty } from '../ui/notice.js';
import { Page } from '../ui/page.js';
import { More, usePages } from '../ui/paging.js';
import { announce } from '../ui/toasts.js';
import { Editor } from './editor.js';
import { Secret } from './secret.js';
import { SubscriptionRow } from './subscription-row.js';

/** With a `recipient`, it lists theirs, and opens on a new one for them. */
export function Subscriptions({ recipient }: { recipient?: string }): JSX.Element {
  const list = usePages(
    (call) =>
      exchange.page<Listed<Subscription>>('api/subscriptions', {
        ...call,
        query: { recipient, order: 'newest', limit: 25 },
      }),
    [],
  );
  const [edited, setEdited] = useState<Partial<Subscription> | undefined>(
    recipient ? { recipient } : undefined,
  );
  const [secret, setSecret] = useState<string>();
  const subscriptions = list.value?.flatMap(({ items }) => items) ?? [];
  const labelOf = useLabels([
    recipient,
    ...subscriptions.flatMap((one) => [one.recipient, one.patient]),
  ]);
  const changed = (news: string, answer?: { secret?: string }): void => {
    setEdited(undefined);
    setSecret(answer?.secret);
    announce(news);
    list.reload();
  };

  return (
    <Page
      title="Subscriptions"
      lead={
        recipient ? (
          <>
            Those that name {labelOf(recipient)}. <a href={href('subscriptions')}>Show all</a>
          </>
        ) : (
          'Where events are sent, by signed webhook or by e-mail.'
        )
      }
      actions={
        <button class="primary" onClick={() => setEdited({ recipient })}>
          New subscription
        </button>
      }
    >
      <Loading of={list}>
        {() =>
          subscriptions.length === 0 ? (
            <div class="card">
              <Empty title="No subscriptions">
                <p>
                  A recipient who cannot be reached keeps their deliveries waiting, until a
                  subscription names them.
                </p>
              </Empty>
            </div>
          ) : (
            <ul class="card entries">
              {subscriptions.map((subscription) => (
                <SubscriptionRow
                  key={subscription.id}
                  subscription={subscription}
                  labelOf={labelOf}
                  onEdit={() => setEdited(subscription)}
                  onChange={changed}
                />
              ))}
            </ul>
          )
        }
      </Loading>
      <More of={list}>Show older subscriptions</More>
      {edited && (
        <Editor
          before={edited}
          onSave={(answer) => changed('The subscription is saved.', answer)}
          onClose={() => setEdited(undefined)}
        />
      )}
      {secret && <Secret secret={secret} onClose={() => setSecret(undefined)} />}
    </Page>
  );
}
