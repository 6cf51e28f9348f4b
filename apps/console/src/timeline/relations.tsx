import type { JSX } from 'preact';
import { localTarget } from '#documents/references';
import { href } from '../routes.js';
import { stateLabel } from '../ui/badge.js';
import { Icon } from '../ui/icon.js';
import { timeText } from '../ui/time.js';
import { dateOf, titleOf, type Relation } from './shelf.js';

export function Relations({ of: relations }: { of: readonly Relation[] }): JSX.Element | null {
  if (relations.length === 0) return null;
  return (
    <ul class="relations">
      {relations.map((relation) => (
        <li>
          <Icon name="link" />
          <Related to={relation} />
        </li>
      ))}
    </ul>
  );
}

export function Related({ to: { words, other, target } }: { to: Relation }): JSX.Element {
  const { type, id } = localTarget(target.reference) ?? {};
  const place = type === 'DocumentManifest' ? 'set' : 'document';
  const title = other
    ? titleOf(other)
    : (target.display ?? target.reference ?? target.identifier?.value);
  const date = other && dateOf(other);
  return (
    <span>
      {words} {id ? <a href={href(place, { id })}>{title}</a> : <q>{title}</q>}
      {date && ` of ${timeText(date)}`}
      {other?.status === 'entered-in-error' && ` (${stateLabel(other.status).toLowerCase()})`}
    </span>
  );
}
