import type { JSX } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { readParty } from '#client';
import { localTarget } from '#documents/references';
import { Field, type Control } from '../ui/form.js';
import { Icon } from '../ui/icon.js';
import { useLoad } from '../ui/load.js';
import { messagesOf } from '../ui/notice.js';
import { search, type Candidates } from './lookup.js';
import { particularsOf, unregistered, type Person } from './person.js';

export const PATIENTS = ['Patient'];
export const RECIPIENTS = ['Practitioner', 'Organization'];

interface Props {
  label: string;
  hint?: string;
  errors: readonly string[];
  types: readonly string[];
  chosen: readonly Person[];
  onChange: (chosen: Person[]) => void;
  isSingle?: boolean;
}

/** The remark on a party that was typed, and that nothing on the server bears out. */
export const UNKNOWN = 'Not known here';

const PAUSE_MS = 250;

export function PartyField(props: Props): JSX.Element {
  return <Field {...props}>{(control) => <Picker {...props} control={control} />}</Field>;
}

/** Chooses parties by searching, as WAI-ARIA's combobox does. Nobody is ever chosen by default. */
function Picker(props: Props & { control: Control }): JSX.Element {
  const { control, types, chosen, onChange, isSingle } = props;
  const input = useRef<HTMLInputElement>(null);
  const [text, setText] = useState('');
  const [active, setActive] = useState(-1);
  const [isOpen, setOpen] = useState(false);
  const wanted = text.trim();
  const found = useLoad((signal) => candidatesFor(wanted, types, signal), [wanted]);
  const options = (found.value?.people ?? []).filter(
    ({ key }) => !chosen.some((person) => person.key === key),
  );
  const isListed = isOpen && options.length > 0;

  // A name that was typed and never chosen would otherwise be dropped without a word.
  useLayoutEffect(() => {
    input.current?.setCustomValidity(wanted && 'Choose from the list, or clear this.');
  }, [wanted]);
  useLayoutEffect(() => {
    document.getElementById(`${control.id}-${active}`)?.scrollIntoView({ block: 'nearest' });
  }, [active]);

  const type = (typed: string): void => {
    setText(typed);
    setActive(-1);
    setOpen(typed.trim() !== '');
  };
  const choose = (person: Person): void => {
    onChange(isSingle ? [person] : [...chosen, person]);
    type('');
  };
  const onKeyDown = (event: KeyboardEvent): void => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    const option = isListed ? options[active] : undefined;
    if (step && options.length > 0) {
      setOpen(true);
      setActive(Math.min(Math.max(active + step, 0), options.length - 1));
    } else if (event.key === 'Enter') {
      if (option) choose(option);
    } else if (event.key === 'Escape' && isOpen) setOpen(false);
    else return;
    event.preventDefault();
  };

  return (
    <div class="picker">
      {chosen.length > 0 && (
        <ul class="chosen">
          {chosen.map((person) => (
            <li key={person.key}>
              <Described person={person} />
              <button
                type="button"
                class="bare"
                aria-label={`Remove ${person.label}`}
                onClick={() => {
                  onChange(chosen.filter((other) => other !== person));
                  input.current?.focus();
                }}
              >
                <Icon name="close" />
              </button>
            </li>
          ))}
        </ul>
      )}
      <input
        {...control}
        ref={input}
        type="text"
        role="combobox"
        autocomplete="off"
        spellcheck={false}
        placeholder={
          chosen.length === 0 ? 'Name or identifier' : isSingle ? 'Choose another' : 'Add another'
        }
        aria-autocomplete="list"
        aria-expanded={isListed}
        aria-controls={`${control.id}-options`}
        aria-activedescendant={isListed && active >= 0 ? `${control.id}-${active}` : undefined}
        value={text}
        onInput={(event) => type(event.currentTarget.value)}
        onFocus={() => setOpen(wanted !== '')}
        onBlur={() => setOpen(false)}
        onKeyDown={onKeyDown}
      />
      {/* Pressing on the list must not take the focus, which would close it before the click. */}
      <div class="popup" hidden={!isOpen} onMouseDown={(event) => event.preventDefault()}>
        <ul id={`${control.id}-options`} role="listbox" aria-label="Matches" hidden={!isListed}>
          {options.map((person, n) => (
            <li
              key={person.key}
              id={`${control.id}-${n}`}
              role="option"
              aria-selected={n === active}
              onClick={() => choose(person)}
            >
              <Described person={person} />
            </li>
          ))}
        </ul>
        <p role="status">
          {messagesOf(found.error).join(' ') || remarkOn(found.value, options.length)}
        </p>
      </div>
    </div>
  );
}

export function Described({ person }: { person: Person }): JSX.Element {
  return (
    <span class="described">
      <strong>{person.label}</strong> <span>{particularsOf(person).join(' · ')}</span>
    </span>
  );
}

/** A reference or `system|value` may be used although nobody is registered under it. */
async function candidatesFor(
  text: string,
  types: readonly string[],
  signal: AbortSignal,
): Promise<Candidates> {
  if (text === '') return { people: [], hasMore: false, isClosed: false };
  await new Promise((resolve) => setTimeout(resolve, PAUSE_MS));
  const found = await search(text, types, signal);
  // A recipient on this server need not exist. A patient must.
  const isAbsentPatient = types === PATIENTS && localTarget(text) && !found.isClosed;
  if (found.people.length > 0 || !readParty(text) || isAbsentPatient) return found;
  return {
    ...found,
    people: [{ ...unregistered(text), remark: found.isClosed ? undefined : UNKNOWN }],
  };
}

function remarkOn(found: Candidates | undefined, shown: number): string {
  if (!found) return 'Searching…';
  if (found.isClosed)
    return 'Your token may not search them all. You can type a reference, or system|value.';
  if (shown === 0) return 'No match. For someone who is not registered, type system|value.';
  return found.hasMore ? 'More match: keep typing.' : '';
}
