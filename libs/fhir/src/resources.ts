// The resources that carry requests and answers, as opposed to the records themselves.
import { randomUUID } from 'node:crypto';
import type { Identifier, Problem, Reference, Resource } from '#documents';

export interface Binary extends Resource {
  resourceType: 'Binary';
  contentType?: string;
  securityContext?: Reference;
  data?: string;
}

export interface BundleEntry {
  fullUrl?: string;
  resource?: Resource;
  search?: { mode: 'match' | 'include' | 'outcome' };
  request?: { method?: string; url?: string; ifMatch?: string; ifNoneExist?: string };
  response?: {
    status: string;
    location?: string;
    etag?: string;
    lastModified?: string;
    outcome?: OperationOutcome;
  };
}

export interface Bundle extends Resource {
  resourceType: 'Bundle';
  language?: string;
  identifier?: Identifier;
  type: string;
  timestamp?: string;
  total?: number;
  link?: { relation: string; url: string }[];
  entry?: BundleEntry[];
}

export interface OperationOutcome extends Resource {
  resourceType: 'OperationOutcome';
  issue: object[];
}

export function isBinary(resource: Resource | undefined): resource is Binary {
  return resource?.resourceType === 'Binary';
}

export function isDocumentBundle(
  resource: Resource | undefined,
): resource is Bundle & { type: 'document' } {
  return resource?.resourceType === 'Bundle' && (resource as Bundle).type === 'document';
}

/** FHIR has no empty arrays, so a bundle without entries has no `entry`. */
export function bundle(
  fields: Omit<Bundle, 'resourceType' | 'entry'>,
  entry: BundleEntry[],
): Bundle {
  return { resourceType: 'Bundle', ...fields, ...(entry.length > 0 && { entry }) };
}

/** IHE gives its error codes no system, so they stand under the namespace of XDS.b. */
const IHE_ERROR_CODES = 'urn:ihe:iti:xds-b:2007';

export function operationOutcome(
  problems: readonly Problem[],
  severity: 'error' | 'warning' | 'information' = 'error',
): OperationOutcome {
  return {
    resourceType: 'OperationOutcome',
    issue: problems.map(({ type, code, message, expression }) => ({
      severity,
      code: type,
      details: { coding: code && [{ system: IHE_ERROR_CODES, code }], text: message },
      diagnostics: message,
      expression: expression && [expression],
    })),
  };
}

/** What a searchset ends with, if there is anything to warn of. */
export function warningEntries(warnings: readonly Problem[]): BundleEntry[] {
  if (warnings.length === 0) return [];
  const resource = operationOutcome(warnings, 'warning');
  return [{ fullUrl: `urn:uuid:${randomUUID()}`, resource, search: { mode: 'outcome' } }];
}

export function etagOf(versionId: string): string {
  return `W/"${versionId}"`;
}

/** The version in an `If-Match`. Clients send `W/"3"`, `"3"` and a bare `3`. */
export function versionIn(etag: string): string {
  return etag.trim().replace(/^(?:W\/)?"(.*)"$/, '$1');
}
