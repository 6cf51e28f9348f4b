import type { ComponentChildren, JSX } from 'preact';
import { useEffect, useId, useRef } from 'preact/hooks';
import { Refused } from '#client';
import { messagesOf } from './notice.js';

/** What ties a control to its label, hint and errors. */
export interface Control {
  id: string;
  'aria-describedby': string;
  'aria-invalid': boolean;
}

export function Field({
  label,
  hint,
  errors = [],
  children,
}: {
  label: ComponentChildren;
  hint?: ComponentChildren;
  errors?: readonly string[];
  children: (control: Control) => ComponentChildren;
}): JSX.Element {
  const id = useId();
  return (
    <div class="field">
      <label for={id}>{label}</label>
      {children({ id, 'aria-describedby': `${id}-notes`, 'aria-invalid': errors.length > 0 })}
      <div id={`${id}-notes`}>
        <Errors of={errors} />
        {hint && <p class="hint">{hint}</p>}
      </div>
    </div>
  );
}

export function Errors({ of: errors }: { of: readonly string[] }): JSX.Element {
  return (
    <>
      {errors.map((message) => (
        <p class="error" role="alert">
          {message}
        </p>
      ))}
    </>
  );
}

/** On each new `error`, the first field at fault gets the focus. */
export function Form({
  onSubmit,
  error,
  children,
}: {
  onSubmit: () => void;
  error?: unknown;
  children: ComponentChildren;
}): JSX.Element {
  const form = useRef<HTMLFormElement>(null);
  useEffect(() => {
    if (error) form.current?.querySelector<HTMLElement>('[aria-invalid=true]')?.focus();
  }, [error]);
  return (
    <form
      ref={form}
      onSubmit={(event) => {
        event.preventDefault();
        onSubmit();
      }}
    >
      {children}
    </form>
  );
}

export const ELSEWHERE = 'elsewhere';

/** What is wrong with a form's fields, as the form itself can tell. */
export class Mistakes extends Error {
  constructor(readonly fields: Partial<Record<string, string | false>>) {
    super(Object.values(fields).filter(Boolean).join(' '));
  }
}

/** Sorts a failure's messages by the field that each is about. The rest are `ELSEWHERE`. */
export function byField(
  error: unknown,
  fieldOf: (path: string) => string | undefined,
): (field: string) => string[] {
  if (error instanceof Mistakes) return (field) => [error.fields[field] || []].flat();
  if (!(error instanceof Refused)) return (field) => (field === ELSEWHERE ? messagesOf(error) : []);
  return (field) => {
    const own = error.complaints.filter((one) => (fieldOf(one.field ?? '') ?? ELSEWHERE) === field);
    return [...new Set(own.map(({ message }) => message))];
  };
}
