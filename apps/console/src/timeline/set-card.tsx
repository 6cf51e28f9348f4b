import type { JSX } from 'preact';
import { conceptText, documentTitle, referenceTo, setTitle, sizeText } from '#client';
import type { DocumentManifest, DocumentReference, Reference } from '#documents';
import { addresseesOf } from '#documents/recipients';
import { localId } from '#documents/references';
import { exchange } from '../api.js';
import { formatName } from '../document/formats.js';
import { personAt } from '../parties/person.js';
import { href } from '../routes.js';
import { Badge } from '../ui/badge.js';
import { Irreversible } from '../ui/dialog.js';
import { Icon } from '../ui/icon.js';
import { Time } from '../ui/time.js';
import { announce } from '../ui/toasts.js';
import { Relations } from './relations.js';
import { dateOf, type Shelf } from './shelf.js';

interface Props {
  set: DocumentManifest;
  shelf: Shelf;
  onChange: () => void;
}

export function SetCard({ set, shelf, onChange }: Props): JSX.Element {
  const named = (parties: Reference[] = []): string =>
    parties.map((party) => personAt(party, set, shelf.records).label).join(', ');
  const [from, to] = [named(set.author), named(addresseesOf(set))];
  const patient = set.subject && personAt(set.subject, set, shelf.records).label;
  const withdraw = async (): Promise<void> => {
    await exchange.withdraw(referenceTo(set));
    announce('The set is withdrawn.');
    onChange();
  };

  return (
    <li class={set.status}>
      <p>{dateOf(set) ? <Time of={dateOf(set)} /> : 'Undated'}</p>
      <article class="card set">
        <header>
          <div>
            <h2>{setTitle(set)}</h2> <Badge state={set.status} />
            <p class="muted">
              {[from && `From ${from}`, to ? `To ${to}` : 'No recipients']
                .filter(Boolean)
                .join(' · ')}
            </p>
            <Relations of={shelf.relationsOf(set)} />
          </div>
          <div class="actions small">
            {to && (
              <a class="button" href={href('deliveries', { manifest: set.id })}>
                Deliveries
              </a>
            )}
            {set.status !== 'entered-in-error' && (
              <Irreversible
                verb="Withdraw set"
                question={`Withdraw “${setTitle(set)}”${patient ? ` for ${patient}` : ''}?`}
                act={withdraw}
              >
                The documents first submitted in it are withdrawn too, and nobody can open them
                again. Its recipients are told. This cannot be undone.
              </Irreversible>
            )}
          </div>
        </header>
        <ul class="members">
          {set.content.map((member) => (
            <li>
              <Icon name="file" />
              <Member member={member} set={set} shelf={shelf} />
            </li>
          ))}
        </ul>
      </article>
    </li>
  );
}

function Member({
  member,
  set,
  shelf,
}: Omit<Props, 'onChange'> & { member: Reference }): JSX.Element {
  const record = shelf.at(member, set);
  const id = localId('DocumentReference', member.reference);
  if (record?.resourceType !== 'DocumentReference') {
    // A folder, something on another server, or a document that the page had no room for.
    const { title = member.display ?? member.reference ?? 'An attachment' } = (record ?? {}) as {
      title?: string;
    };
    return (
      <div>
        {id ? (
          <a href={href('document', { id })}>{title}</a>
        ) : (
          `${record ? 'Folder: ' : ''}${title}`
        )}
      </div>
    );
  }

  const document = record as DocumentReference;
  const { contentType = '', size } = document.content[0]?.attachment ?? {};
  const [title, type] = [documentTitle(document), conceptText(document.type)];
  const { length } = document.content;
  const facts = [
    type !== title && type,
    ...(length > 1 ? [`${length} attachments`] : [formatName(contentType), size && sizeText(size)]),
  ];
  return (
    <>
      <div class={document.status}>
        <a href={href('document', { id })}>{title}</a>{' '}
        <span class="muted">{facts.filter(Boolean).join(' · ')}</span>
        {shelf.isStranger(set, document) && (
          <p class="stranger">
            <Icon name="warning" /> About another patient
          </p>
        )}
        <Relations of={shelf.relationsOf(document)} />
      </div>
      {(document.status !== 'current' || set.status !== 'current') && (
        <Badge state={document.status} />
      )}
    </>
  );
}
