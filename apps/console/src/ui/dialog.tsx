import type { ComponentChildren, JSX } from 'preact';
import { useId, useLayoutEffect, useRef, useState } from 'preact/hooks';
import { useAction } from './action.js';
import { Failure } from './notice.js';

export function Dialog({
  title,
  onClose,
  children,
}: {
  title: string;
  onClose: () => void;
  children: ComponentChildren;
}): JSX.Element {
  const id = useId();
  const dialog = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => {
    const opener = document.activeElement as HTMLElement | null;
    dialog.current?.showModal();
    // A dialog that is removed, rather than closed, does not give the focus back.
    return () =>
      queueMicrotask(() => (opener?.isConnected ? opener : document.querySelector('h1'))?.focus());
  }, []);
  return (
    <dialog ref={dialog} aria-labelledby={id} onClose={onClose}>
      <h2 id={id}>{title}</h2>
      {children}
    </dialog>
  );
}

interface Props {
  /** On the button, and again on the one that confirms. */
  verb: string;
  question: string;
  act: () => Promise<unknown>;
  /** It destroys nothing, and so is not drawn as a danger. */
  isRoutine?: boolean;
  /** What will follow. */
  children: ComponentChildren;
}

/** A button for what cannot be undone, which asks first. */
export function Irreversible(props: Props): JSX.Element {
  const [isAsking, setAsking] = useState(false);
  return (
    <>
      <button class={props.isRoutine ? undefined : 'caution'} onClick={() => setAsking(true)}>
        {props.verb}
      </button>
      {isAsking && <Confirmation {...props} onClose={() => setAsking(false)} />}
    </>
  );
}

function Confirmation(props: Props & { onClose: () => void }): JSX.Element {
  const { verb, question, act, children, onClose } = props;
  const { run, error, isBusy } = useAction();
  return (
    <Dialog title={question} onClose={onClose}>
      <p>{children}</p>
      <Failure error={error} />
      <div class="actions">
        <button onClick={onClose}>Cancel</button>
        <button
          class={props.isRoutine ? 'primary' : 'danger'}
          aria-disabled={isBusy}
          onClick={() => run(() => act().then(onClose))}
        >
          {verb}
        </button>
      </div>
    </Dialog>
  );
}
