import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { useAction } from '../ui/action.js';
import { Dialog } from '../ui/dialog.js';
import { Field } from '../ui/form.js';
import { messagesOf } from '../ui/notice.js';

export function Secret({ secret, onClose }: { secret: string; onClose: () => void }): JSX.Element {
  const [isCopied, setCopied] = useState(false);
  const { run, error } = useAction();
  const copy = (): Promise<void> =>
    navigator.clipboard.writeText(secret).then(() => setCopied(true));
  return (
    <Dialog title="Keep this secret" onClose={onClose}>
      <p>The receiver verifies each webhook with it. It is shown only now.</p>
      <Field label="Signing secret" errors={messagesOf(error)}>
        {(control) => (
          <input
            {...control}
            type="text"
            class="code"
            readOnly
            value={secret}
            onFocus={(event) => event.currentTarget.select()}
          />
        )}
      </Field>
      <div class="actions">
        {isSecureContext && (
          <button onClick={() => run(copy)}>{isCopied ? 'Copied' : 'Copy'}</button>
        )}
        <button class="primary" onClick={onClose}>
          Done
        </button>
      </div>
    </Dialog>
  );
}
