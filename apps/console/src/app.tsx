import type { JSX } from 'preact';
import { Deliveries } from './deliveries/deliveries.js';
import { DocumentPage } from './document/document.js';
import { Home } from './home/home.js';
import logo from './logo.svg';
import { href, useRoute, type Place, type Route } from './routes.js';
import { signOut, start, useSession, userName } from './session/session.js';
import { SignIn } from './session/sign-in.js';
import { Submit } from './submit/submit.js';
import { Subscriptions } from './subscriptions/subscriptions.js';
import { PatientPage } from './timeline/patient.js';
import { Loading, useLoad } from './ui/load.js';
import { Page } from './ui/page.js';
import { Toasts } from './ui/toasts.js';

const SECTIONS: readonly { title: string; places: [Place, ...Place[]] }[] = [
  { title: 'Patients', places: ['', 'patient', 'document'] },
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
          {({ signIn }) =>
            isAdmitted ? (
              <View key={route.hash} route={route} isOpen={isOpen} />
            ) : (
              <SignIn oauth={signIn?.oauth} />
            )
          }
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
