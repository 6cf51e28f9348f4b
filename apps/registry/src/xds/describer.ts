import { isDocument, isPartyType, localId, localTarget, matches, type Party } from '#documents';
import { indexOf } from '#fhir';
import { faultsOf, kindOf, metadataOf, values, type Described, type Metadata } from '#xds';
import type { Directory } from '../parties/directory.js';
import type { Narrowing } from '../records/catalog.js';
import { entryUuidOf, type FiledRecord } from '../records/entry-uuids.js';
import type { PatientIds } from './patient-ids.js';

/** A record, and the object that it is in XDS. */
export interface Entry extends Described {
  record: FiledRecord;
}

/** Shows records as XDS's objects, for one answer. */
export class Describer {
  /** The references of the records that have too little metadata to be shown. */
  readonly incomplete = new Set<string>();
  private readonly parties = new Map<string, Party | undefined>();

  constructor(
    private readonly directory: Directory,
    private readonly patientIds: PatientIds,
    /** Which registered parties the caller may read. */
    private readonly narrowing: Narrowing,
    private readonly repository: string,
  ) {}

  async describe(record: FiledRecord): Promise<Entry | undefined> {
    const { resource, asSent } = record;
    const kind = kindOf(resource);
    const metadata = await this.metadataOf(record);
    const text = await this.patientIds.shownFor(resource);
    metadata.patientId = text ? [{ ...asSent?.attributes.patientId?.[0], text }] : [];
    if (isDocument(resource)) {
      // MHD asks for the source's patient, but not for an id in it.
      if (resource.context?.sourcePatientInfo) metadata.sourcePatientId ??= values(text);
      if (localId('Binary', resource.content[0]?.attachment.url))
        metadata.repositoryUniqueId = values(this.repository);
    }

    if (faultsOf(kind, metadata, true).length > 0) {
      this.incomplete.add(`${resource.resourceType}/${resource.id}`);
      return undefined;
    }
    // XDS has no status for a set but Approved.
    const isDeprecated = isDocument(resource) && resource.status === 'superseded';
    return { kind, id: entryUuidOf(record), isDeprecated, metadata, record };
  }

  /** The mapping cannot wait for the store, so it is run again once the parties that it asked for are read. */
  private async metadataOf({ resource, asSent }: FiledRecord): Promise<Metadata> {
    for (;;) {
      const wanted = new Set<string>();
      const metadata = metadataOf(resource, asSent?.attributes, (reference) => {
        if (!this.parties.has(reference)) wanted.add(reference);
        return this.parties.get(reference);
      });
      if (wanted.size === 0) return metadata;
      await Promise.all(
        [...wanted].map(async (name) => this.parties.set(name, await this.party(name))),
      );
    }
  }

  private async party(reference: string): Promise<Party | undefined> {
    const { type = '', id = '' } = localTarget(reference) ?? {};
    const party = await this.directory.party(reference);
    const seen = isPartyType(type) ? this.narrowing(type) : undefined;
    return party && (!seen || matches(seen, id, indexOf(party))) ? party : undefined;
  }
}
