// How a client learns to get a token: SMART's discovery document, and the CapabilityStatement's note.
import { ADMIN_SCOPE } from '#documents';
import { compact } from '#fhir';
import type { ServerMetadata } from '#platform';

/** What the identity server says of itself that SMART's document says too. */
const REPEATED = [
  ...['issuer', 'jwks_uri', 'authorization_endpoint', 'token_endpoint', 'registration_endpoint'],
  ...['introspection_endpoint', 'revocation_endpoint', 'token_endpoint_auth_methods_supported'],
  ...['response_types_supported', 'id_token_signing_alg_values_supported', 'end_session_endpoint'],
  'authorization_response_iss_parameter_supported',
];

const GRANTS = ['authorization_code', 'client_credentials'];

const SCOPES = ['patient', 'user', 'system'].flatMap((context) =>
  ['cruds', 'rs', 'read', 'write'].map((verbs) => `${context}/*.${verbs}`),
);

/** It claims only what this server does. Launch and its context are up to the identity server. */
export function smartConfiguration(server: ServerMetadata): object {
  const offered = [server.grant_types_supported ?? (server.token_endpoint ? GRANTS : [])].flat();
  return {
    ...compact(Object.fromEntries(REPEATED.map((name) => [name, server[name]]))),
    grant_types_supported: GRANTS.filter((grant) => offered.includes(grant)),
    scopes_supported: [...SCOPES, ADMIN_SCOPE],
    capabilities: ['permission-patient', 'permission-user', 'permission-v1', 'permission-v2'],
    code_challenge_methods_supported: ['S256'],
  };
}

/** `CapabilityStatement.rest.security`. Clients of SMART's first version look for the endpoints here. */
export function securityOf(server: ServerMetadata | undefined, cors: boolean): object {
  if (!server) return { cors, description: 'This server has no access control.' };
  const { authorization_endpoint: authorize, token_endpoint: token } = server;
  const endpoints = Object.entries({ authorize, token }).flatMap(([url, valueUri]) =>
    typeof valueUri === 'string' ? { url, valueUri } : [],
  );
  const url = 'http://fhir-registry.smarthealthit.org/StructureDefinition/oauth-uris';
  const system = 'http://terminology.hl7.org/CodeSystem/restful-security-service';
  return {
    ...(endpoints.length > 0 && { extension: [{ url, extension: endpoints }] }),
    cors,
    service: [{ coding: [{ system, code: 'SMART-on-FHIR' }] }],
  };
}
