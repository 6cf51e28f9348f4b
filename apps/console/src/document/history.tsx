import type { JSX } from 'preact';
import { referenceTo } from '#client';
import type { DocumentReference } from '#documents';
import { exchange } from '../api.js';
import { stateLabel } from '../ui/badge.js';
import { Loading } from '../ui/load.js';
import { Panel } from '../ui/page.js';
import { More, usePages } from '../ui/paging.js';
import { Time } from '../ui/time.js';

export function History({ document }: { document: DocumentReference }): JSX.Element {
  const history = usePages(
    (call) => exchange.find<DocumentReference>(`${referenceTo(document)}/_history`, call),
    [document.meta?.versionId],
  );
  return (
    <Panel title="History">
      <Loading of={history}>
        {(pages) => (
          <ol class="log">
            {pages
              .flatMap(({ matches }) => matches)
              .map((version, n, versions) => (
                <li>
                  <span>
                    {changeIn(version, versions[n + 1])}{' '}
                    <span class="muted">version {version.meta?.versionId}</span>
                  </span>
                  <Time of={version.meta?.lastUpdated} />
                </li>
              ))}
          </ol>
        )}
      </Loading>
      <More of={history}>Show earlier versions</More>
    </Panel>
  );
}

function changeIn(version: DocumentReference, before: DocumentReference | undefined): string {
  if (version.meta?.versionId === '1') return 'Registered';
  if (!before) return 'Changed';
  if (version.status !== before.status) return stateLabel(version.status);
  const changed = (Object.keys({ ...before, ...version }) as (keyof DocumentReference)[]).filter(
    (name) => name !== 'meta' && JSON.stringify(before[name]) !== JSON.stringify(version[name]),
  );
  return `Changed ${changed.join(', ') || 'its labels'}`;
}
