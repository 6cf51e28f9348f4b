// The topics of IHE DSUBm that can be subscribed to (ITI-110, 2:3.110.4.6).

export const DSUBM = 'https://profiles.ihe.net/ITI/DSUBm';

/** What can happen to a record: it is registered, changes status, or changes in any other way. */
export type Trigger = 'create' | 'status' | 'update';

export interface SubscriptionTopic {
  id: string;
  url: string;
  version: string;
  status: 'active';
  title: string;
  type: 'DocumentReference' | 'List';
  triggers: readonly Trigger[];
  /** The search parameters that a subscription may be narrowed by. */
  filters: readonly string[];
  /** Whether a subscription must name one patient. Otherwise it may name none. */
  isForOnePatient: boolean;
}

export const PATIENT_FILTERS = ['patient', 'patient.identifier'];

// DSUBm's text names an author's two names, and its definitions the author. Both are taken.
const FILTERS = {
  DocumentReference: [
    ...['author', 'author.given', 'author.family'],
    ...['category', 'event', 'facility', 'format', 'security-label', 'setting', 'status', 'type'],
  ],
  List: [
    ...['source', 'source.given', 'source.family'],
    ...['code', 'intendedRecipient', 'intendedRecipient.identifier', 'sourceId'],
  ],
};

/** Each row is two topics, with the scope in the place of the star. */
const ROWS: [name: string, title: string, SubscriptionTopic['type'], Trigger[]][] = [
  ['DocumentReference-*', 'New documents', 'DocumentReference', ['create']],
  [
    'DocReference-*-MinUpdate',
    'New documents and changes of status',
    'DocumentReference',
    ['create', 'status'],
  ],
  [
    'DocReference-*-AllEvents',
    'New documents and all changes',
    'DocumentReference',
    ['create', 'status', 'update'],
  ],
  ['SubmissionSet-*', 'New submission sets', 'List', ['create']],
];

export const SUBSCRIPTION_TOPICS: readonly SubscriptionTopic[] = ROWS.flatMap(
  ([name, title, type, triggers]) =>
    [true, false].map((isForOnePatient): SubscriptionTopic => {
      const scope = isForOnePatient ? 'PatientDependent' : 'MultiPatient';
      const id = `DSUBm-SubscriptionTopic-${name.replace('*', scope)}`;
      return {
        id,
        url: `${DSUBM}/SubscriptionTopic/${id}`,
        version: '1.0.0',
        status: 'active',
        title: `${title}, for ${isForOnePatient ? 'one' : 'any'} patient`,
        type,
        triggers,
        filters: [...(isForOnePatient ? PATIENT_FILTERS : []), ...FILTERS[type]],
        isForOnePatient,
      };
    }),
);

/** ITI-110's text leaves `SubscriptionTopic/` out of each URL, and its definitions have it. */
export function topicAt(canonical: string): SubscriptionTopic | undefined {
  return SUBSCRIPTION_TOPICS.find(({ id, url, version }) =>
    [url, `${DSUBM}/${id}`].some((own) => canonical === own || canonical === `${own}|${version}`),
  );
}
