// The capability statement of a release other than R4, in that release's own shape.
import { isRecordType, type Release } from '#documents';
import { compact, DIALECTS, FHIR_VERSIONS, FORMATS, mediaTypeOf } from '#fhir';

import { searchesOf } from './searches.js';

type Node = Record<string, unknown>;

/** R4's statement, with what is not served in `release` left out. */
export function statementIn(release: Release, r4: object, base: string): object {
  const {
    rest: [server],
    implementation,
    ...statement
  } = r4 as { rest: [{ resource: Node[] }]; implementation: Node };
  const { schema } = DIALECTS[release];
  const resourceType = release === 'dstu2' ? 'Conformance' : 'CapabilityStatement';
  const only = (node: Node, type: string): Node => {
    const { properties } = schema.definitionOf(resourceType + type);
    return compact(Object.fromEntries(Object.entries(node).filter(([key]) => properties.has(key))));
  };

  const resource = server.resource
    .filter(({ type }) => schema.isResource(type) && (type === 'Binary' || isRecordType(type)))
    .map((entry) =>
      only(
        { ...entry, ...inTermsOf(release, entry), profile: undefined, supportedProfile: undefined },
        '.rest.resource',
      ),
    );
  // DSTU2 has a mode for what are now two interactions.
  const modes = release === 'dstu2' && {
    interaction: [{ code: 'transaction' }],
    transactionMode: 'both',
  };
  const fields = {
    ...statement,
    instantiates: undefined,
    implementationGuide: undefined,
    implementation: { ...implementation, url: base },
    fhirVersion: FHIR_VERSIONS[release],
    acceptUnknown: 'extensions',
    format: [...FORMATS.map((format) => mediaTypeOf(format, release)), ...FORMATS],
    rest: [only({ ...server, resource, ...modes }, '.rest')],
  };
  return { resourceType, ...only(fields, '') };
}

function inTermsOf(release: Release, { type, interaction }: Node): Node {
  if (typeof type !== 'string' || !isRecordType(type)) return {};
  return {
    interaction: (interaction as Node[]).filter(
      ({ code }) => release !== 'dstu2' || code !== 'patch',
    ),
    ...searchesOf(type, release),
  };
}
