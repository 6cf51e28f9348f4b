import type { JSX } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import { Deliveries } from './deliveries/deliveries.js';
import { DocumentPage } from './document/document.js';
import { Home } from './home/home.js';
import logo from './logo.svg';
import { href, useRoute, type Place, type Route } from './routes.js';
import { setback, signOut, start, useSession, userId, userName } from './session/session.js';
import { SignIn } from './session/sign-in.js';
import { Submit } from './submit/submit.js';
import { Subscriptions } from './subscriptions/subscriptions.js';
import { PatientPage } from './timeline/patient.js';
import { SetPage } from './timeline/set-page.js';
import { Loading, useLoad } from './ui/load.js';
import { Page } from './ui/page.js';
import { Toasts } from './ui/toasts.js';

const SECTIONS: readonly { title: string; places: [Place, ...Place[]] }[] = [
  { title: 'Patients', places: ['', 'patient', 'set', 'document'] },
  { title: 'Submit', places: ['submit'] },
  { title: 'Deliveries', places: ['deliveries'] },
  { title: 'Subscriptions', places: ['subscriptions'] },
];

export function App(): JSX.Element {
  const server = useLoad(start, []);
  const session = useSession();
  const route = useRoute();
  const isOpen = server.value !== undefined && !server.value.signIn;
  const isAdmitted = isOpen || (server.value !== undefined && session !== undefined);

  // The server may have been given access control since the page was loaded.
  const refusal = setback.use();
  useEffect(() => {
    if (refusal && isOpen) server.reload();
  }, [refusal]);

  // A form waits, unseen, while its user signs in again. It is dropped if someone else does.
  const user = useRef<string | undefined>(undefined);
  if (isAdmitted) user.current = session ? userId(session) : '';
  const hasView = isAdmitted || (user.current !== undefined && route.place === 'submit');

  return (
    <>
      <header class="masthead">
        <a class="brand" href={href('')}>
          <img src={logo} alt="" width="28" height="28" />
          Cartulary
        </a>
        {isAdmitted && (
          <nav aria-label="Sections">
            {SECTIONS.map(({ title, places }) => (
              <a
                href={href(places[0])}
                aria-current={places.includes(route.place as Place) ? 'page' : undefined}
              >
                {title}
              </a>
            ))}
          </nav>
        )}
        <div class="account">
          {isOpen && <span class="muted">No access control</span>}
          {isAdmitted && session && (
            <>
              <span class="user">{userName(session)}</span>
              <button onClick={() => void signOut()}>Sign out</button>
            </>
          )}
        </div>
      </header>
      <main>
        <Loading of={server}>
          {({ signIn }) => (
            <>
              {!isAdmitted && <SignIn oauth={signIn?.oauth} />}
              {hasView && (
                <div key={`${user.current ?? ''} ${route.hash}`} hidden={!isAdmitted}>
                  <View route={route} isOpen={isOpen} />
                </div>
              )}
            </>
          )}
        </Loading>
      </main>
      <Toasts />
    </>
  );
}

function View({ route, isOpen }: { route: Route; isOpen: boolean }): JSX.Element {
  const { place, parameters } = route;
  if (place === '') return <Home isOpen={isOpen} />;
  if (place === 'patient' && parameters.is) return <PatientPage name={parameters.is} />;
  if (place === 'set' && parameters.id) return <SetPage id={parameters.id} />;
  if (place === 'document' && parameters.id) return <DocumentPage id={parameters.id} />;
  if (place === 'submit') return <Submit {...parameters} />;
  if (place === 'deliveries') return <Deliveries {...parameters} />;
  if (place === 'subscriptions') return <Subscriptions recipient={parameters.for} />;
  return (
    <Page title="No such page">
      <p>
        The console has nothing at this address. <a href={href('')}>Find a patient</a> instead.
      </p>
    </Page>
  );
}
