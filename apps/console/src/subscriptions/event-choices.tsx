import type { JSX } from 'preact';
import { covers, EVENT_TYPES } from '#documents/events';
import { eventLabel } from '../deliveries/event-words.js';
import { Errors } from '../ui/form.js';

const FAMILIES = ['document-set', 'document', 'delivery'].map((family) => ({
  pattern: `${family}.*`,
  types: EVENT_TYPES.filter((type) => type.startsWith(`${family}.`)),
}));

interface Props {
  patterns: string[];
  errors: string[];
  onChange: (patterns: string[]) => void;
}

export function EventChoices({ patterns, errors, onChange }: Props): JSX.Element {
  const toggle = (changed: string): void =>
    onChange(
      FAMILIES.flatMap(({ pattern, types }) => {
        const wanted = types.filter((type) => covers(patterns, type) !== (type === changed));
        return wanted.length === types.length ? pattern : wanted;
      }),
    );
  return (
    <fieldset class="field">
      <legend>Events</legend>
      <div class="choices">
        {FAMILIES.map(({ types }) => (
          <div>
            {types.map((type) => (
              <label class="check">
                <input
                  type="checkbox"
                  checked={covers(patterns, type)}
                  onChange={() => toggle(type)}
                />{' '}
                {eventLabel(type)}
              </label>
            ))}
          </div>
        ))}
      </div>
      <Errors of={errors} />
    </fieldset>
  );
}
