import { Injectable } from '@nestjs/common';
import { distinctPatients, narrowest, patientNamesOf, quote } from '#documents';
import type { XmlElement } from '#fhir';
import { notingRejection, Settings, type Visit } from '#platform';
import { Store, Transaction } from '#storage';
import {
  firstText,
  queryText,
  readPatientId,
  REGISTRY_ERROR,
  Rejection,
  StoredQuery,
  writeObject,
  writeObjectRef,
  writeQueryResponse,
  type RegistryError,
} from '#xds';
import { Sight } from '../access/sight.js';
import { Directory } from '../parties/directory.js';
import { ANSWERS, type Found } from './answers.js';
import { Describer } from './describer.js';
import { Graph } from './graph.js';
import { Identities } from './identities.js';
import { PatientIds } from './patient-ids.js';
import { Shelf } from './shelf.js';

/** Registry Stored Query (ITI-18). */
@Injectable()
export class Querier {
  constructor(
    private readonly store: Store,
    private readonly identities: Identities,
    private readonly settings: Settings,
  ) {}

  async answer(body: XmlElement, visit: Visit): Promise<string> {
    visit.describe({ interaction: 'search-type', transaction: 'ITI-18', request: queryText(body) });
    try {
      return await this.run(new StoredQuery(body), visit);
    } catch (error) {
      return writeQueryResponse(notingRejection(visit, error));
    }
  }

  private async run(query: StoredQuery, visit: Visit): Promise<string> {
    const { store } = this;
    const { rights } = visit;
    const answer = ANSWERS[query.name];
    const reach = narrowest(answer.shows.map((types) => rights.demand(types, 's')));
    const directory = new Directory(new Transaction(store));
    const [sight, oids] = await Promise.all([Sight.of(rights, directory), this.identities.oids()]);
    const patientIds = new PatientIds(directory, oids);
    const describer = new Describer(directory, patientIds, sight.ofIncludes, oids.repository);
    const shelf = new Shelf(store, describer, (type) => sight.within(reach, type));

    const patientId = patientIdIn(query);
    const asked = patientId ? [patientIds.nameOf(patientId)] : [];
    visit.describe({ patients: [asked] });
    sight.admitPatients(reach, asked);
    if (reach.patient) await patientIds.confineTo(reach.patient);
    const patient = patientId ? await patientIds.askFor(patientId) : [];

    const all = await answer.find({ query, shelf, patient, graph: new Graph(shelf, directory) });
    const found = [...new Map(all.map((object) => [object.id, object])).values()];
    const isWhole = query.returnType === 'LeafClass';
    if (isWhole) this.checkWhole(found);
    visit.conclude({
      result: 'done',
      patients: distinctPatients([asked, ...found.flatMap(patientsOf)]),
    });
    return writeQueryResponse(
      [...query.warnings, ...warningOf(describer.incomplete)],
      found.map(isWhole ? writeObject : writeObjectRef),
    );
  }

  /** Q15, Q17 */
  private checkWhole(found: Found[]): void {
    const patients = new Set(found.flatMap(({ metadata }) => firstText(metadata.patientId) ?? []));
    if (patients.size > 1) {
      const context =
        'The objects are about more than one patient: ask for each patient’s apart, or for ObjectRef.';
      throw Rejection.of('XDSResultNotSinglePatient', context);
    }
    const { maxCount } = this.settings;
    const kind = ['DocumentEntry', 'SubmissionSet', 'Folder'].find(
      (name) => found.filter((object) => object.kind === name).length > maxCount,
    );
    if (!kind) return;
    const context = `The answer would pass ${maxCount} of the kind ${kind} (CARTULARY_MAX_COUNT): narrow the query, or ask for ObjectRef and then for the objects in batches.`;
    throw Rejection.of('XDSTooManyResults', context);
  }
}

function patientIdIn({ keys }: StoredQuery): ReturnType<typeof readPatientId> {
  const [text] = keys.patientId ?? [];
  const patientId = text === undefined ? undefined : readPatientId(text);
  if (patientId || text === undefined) return patientId;
  throw Rejection.of(
    REGISTRY_ERROR,
    `A patient id has the form id^^^&OID&ISO, and ${quote(text)} has not.`,
  );
}

function patientsOf(object: Found): string[][] {
  if (object.kind !== 'Association') return [patientNamesOf(object.record.resource)];
  return [object.from, object.to].flatMap(patientsOf);
}

function warningOf(incomplete: Set<string>): RegistryError[] {
  if (incomplete.size === 0) return [];
  const some = [...incomplete].slice(0, 10).join(', ');
  const context = `Records that lack metadata which XDS requires are left out, and can be had through FHIR. This query met ${incomplete.size}: ${some}${incomplete.size > 10 ? ', …' : '.'}`;
  return [{ code: REGISTRY_ERROR, context, isWarning: true }];
}
