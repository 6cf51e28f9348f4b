import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { useAction } from '../ui/action.js';
import { Field, Form } from '../ui/form.js';
import { Failure, messagesOf, Notice } from '../ui/notice.js';
import { Page } from '../ui/page.js';
import { begin, type OAuth } from './oidc.js';
import { setback, signInWith } from './session.js';

export function SignIn({ oauth }: { oauth?: OAuth }): JSX.Element {
  const [token, setToken] = useState('');
  const reason = setback.use();
  const leaving = useAction();
  const trying = useAction();

  const tryToken = async (): Promise<void> => {
    const bare = token.replace(/^\s*Bearer\s/i, '').replace(/\s/g, '');
    if (!/^[\w.~+/=-]+$/.test(bare))
      throw new Error('That is not a token: paste all of it, and no more.');
    await signInWith(bare);
  };

  return (
    <div class="card sign-in">
      <Page title="Sign in" lead="Every use of a patient’s documents is recorded under your name.">
        {reason && <Notice tone="bad">{reason}</Notice>}
        {oauth && (
          <>
            <button class="primary" onClick={() => leaving.run(() => begin(oauth))}>
              Sign in with your organisation
            </button>
            <Failure error={leaving.error} />
            <p class="or">or</p>
          </>
        )}
        <Form onSubmit={() => trying.run(tryToken)}>
          <Field
            label="Access token"
            hint={
              oauth ? undefined : (
                <>
                  Whoever runs this server makes one with <code>cartulary token</code>.
                </>
              )
            }
            errors={messagesOf(trying.error)}
          >
            {(control) => (
              <input
                {...control}
                type="password"
                autocomplete="off"
                required
                value={token}
                onInput={(event) => setToken(event.currentTarget.value)}
              />
            )}
          </Field>
          <button class={oauth ? undefined : 'primary'}>Use this token</button>
        </Form>
      </Page>
    </div>
  );
}
