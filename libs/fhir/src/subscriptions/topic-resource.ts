// R4 has no SubscriptionTopic. ITI-114 shows one as a Basic, with R5's elements as extensions.
import { MHD, type Extension, type Resource } from '#documents';
import { token, uri } from '../search/parameter.js';
import { SimpleSearch } from '../search/simple.js';
import { DSUBM, type SubscriptionTopic } from './topics.js';

interface TopicResource extends Resource {
  id: string;
  extension: Extension[];
  modifierExtension: Extension[];
  code: object;
}

const R5 = 'http://hl7.org/fhir/5.0/StructureDefinition/extension-SubscriptionTopic.';

const PROFILES = {
  DocumentReference: `${MHD}/StructureDefinition/IHE.MHD.Minimal.DocumentReference`,
  List: `${MHD}/StructureDefinition/IHE.MHD.Minimal.SubmissionSet`,
};

export function topicResource(topic: SubscriptionTopic): TopicResource {
  const { id, url, version, status, title, type, triggers, filters } = topic;
  const onResource = (element: string, ...parts: Extension[]): Extension => ({
    url: R5 + element,
    extension: [{ url: 'resource', valueUri: PROFILES[type] }, ...parts],
  });
  const on = (interaction: string, ...parts: Extension[]): Extension =>
    onResource(
      'resourceTrigger',
      { url: 'supportedInteraction', valueCode: interaction },
      ...parts,
    );
  const onlyStatus = triggers.includes('update')
    ? []
    : [{ url: 'fhirPathCriteria', valueString: '%previous.status != %current.status' }];

  return {
    resourceType: 'Basic',
    id,
    extension: [
      { url: `${R5}url`, valueUri: url },
      { url: `${R5}version`, valueString: version },
      { url: `${R5}title`, valueString: title },
      on('create'),
      ...(triggers.includes('status') ? [on('update', ...onlyStatus)] : []),
      ...filters.map((name) =>
        onResource('canFilterBy', { url: 'filterParameter', valueString: name }),
      ),
      onResource('notificationShape'),
    ],
    modifierExtension: [{ url: `${R5}status`, valueCode: status }],
    code: { coding: [{ system: 'http://hl7.org/fhir/fhir-types', code: 'SubscriptionTopic' }] },
  };
}

const canonicalOf = ({ extension }: TopicResource): unknown[] =>
  extension.filter(({ url }) => url === `${R5}url`).map(({ valueUri }) => valueUri);

/** A topic is found by its profile, and by the name or the definition of that profile's type. */
const resourcesOf = ({ extension }: TopicResource): unknown[] =>
  Object.entries(PROFILES)
    .filter(([, profile]) => extension.some((item) => item.extension?.[0]?.valueUri === profile))
    .flatMap(([type, profile]) => [
      profile,
      type,
      `http://hl7.org/fhir/StructureDefinition/${type}`,
    ]);

const defined = (name: string): { definition: string } => ({
  definition: `${DSUBM}/SearchParameter/SubscriptionTopic-${name}`,
});

export const TOPIC_SEARCH = new SimpleSearch('Basic', {
  code: token('code'),
  // No topic is derived from another.
  'derived-or-self': uri(canonicalOf, defined('derived-or-self')),
  resource: uri(resourcesOf, defined('resource')),
  status: token('modifierExtension.valueCode', {
    system: 'http://hl7.org/fhir/publication-status',
  }),
  url: uri(canonicalOf, defined('url')),
});
