// The problems of a submission, which the rules state in FHIR's terms, as RegistryErrors in XDS's.
import { quote, Refusal, type Problem, type RuleName } from '#documents';
import { ATTRIBUTES } from '../rim/attributes.js';
import { MAX_NAME } from '../rim/checks.js';
import { firstText, type Kind, type Metadata, type RegistryObject } from '../rim/objects.js';
import type { RegistryError } from '../rim/responses.js';

export const METADATA_ERROR = 'XDSRegistryMetadataError';
export const UNRESOLVED = 'UnresolvedReferenceException';

const FEED_FIRST = 'send the patient’s id in the identity feed first';
const ONE_PATIENT = 'give them the same patientId';
const NEW_ID = 'give the new content a new uniqueId';

/** Each takes the place of a rule's own advice, which follows its last colon. */
const REMEDIES: Partial<Record<RuleName, string>> = {
  notInSet: 'add a HasMember to it from the SubmissionSet',
  setIsClosed: 'link only to DocumentEntries and Folders',
  unresolved: 'refer to an id in the request, or to a registered entryUUID',
  notCurrent: 'refer to one that is Approved',
  nestedFolder: 'remove this HasMember',
  unknownPatient: FEED_FIRST,
  ambiguousPatient: 'have the patients merged, or their ids corrected',
  mergedPatient: 'use the surviving patient’s id',
  otherPatientInSet: ONE_PATIENT,
  otherPatientInFolder: ONE_PATIENT,
  otherPatientInTarget: 'relate only DocumentEntries with the same patientId',
  otherHash: NEW_ID,
  otherSize: NEW_ID,
  idRepeated: 'give each its own',
  missingBytes: 'add a Document with the same id as the DocumentEntry',
  emptyBinary: 'send the document’s bytes',
  bytesWithoutDocument: 'add a DocumentEntry and a Document for it, or remove it',
};

/** Likewise for what comes before the colon, where that speaks of what XDS does not have. */
const CAUSES: Partial<Record<RuleName, string>> = {
  notInSet: 'It is no member of the SubmissionSet',
  nestedFolder: 'A Folder holds only DocumentEntries, and no other Folder',
  unknownPatient: 'No patient has this id',
  ambiguousPatient: 'More than one patient has this id',
  mergedPatient: 'This patient has been merged into another',
  otherPatientInSet: 'It is not the SubmissionSet’s patient',
  otherHash: 'It is registered with another hash',
  otherSize: 'It is registered with another size',
  idRepeated: 'Another object in the request has it too',
  missingBytes: 'The request has no content for it',
  emptyBinary: 'It is empty',
  bytesWithoutDocument: 'No DocumentEntry has this content',
  wrongHash: 'It is not the SHA-1 digest of the document’s bytes',
};

const KINDS: Readonly<Record<string, Kind>> = {
  DocumentReference: 'DocumentEntry',
  DocumentManifest: 'SubmissionSet',
  List: 'Folder',
};

const STATUSES: Readonly<Record<string, string>> = {
  superseded: 'Deprecated',
  'entered-in-error': 'withdrawn',
};

/** A record or a status. A quoted value is matched only to be passed over. */
const FHIR_TERMS = new RegExp(
  String.raw`"(?:[^"\\]|\\.)*"|\b(${Object.keys(KINDS).join('|')})/([\w.-]+)|${Object.keys(STATUSES).join('|')}`,
  'g',
);

interface Place {
  kind: string;
  sentId: string;
  metadata?: Metadata;
}

/** An id is cut short, since it may be of any length, and recurs in each of its object's errors. */
export function errorAt(place: Place, code: string, fault: string, attribute = ''): RegistryError {
  const id = place.sentId.slice(0, MAX_NAME);
  const label = id ? `${place.kind.slice(0, MAX_NAME)} ${quote(id)}` : `An unnamed ${place.kind}`;
  return { code, context: `${label}${attribute}: ${fault}`, location: id || undefined };
}

/** What each path in a problem's expression stands for in the request. */
export class Places {
  private readonly places: Map<string, Place>;
  /** By each UUID that the request has or refers to, what the request calls it. */
  private readonly names = new Map<string, string>();

  constructor(objects: (Place & RegistryObject & { path: string })[]) {
    this.places = new Map(objects.map((object) => [object.path, object]));
    for (const link of objects.filter((object) => object.kind === 'Association'))
      this.names.set(link.source, link.source).set(link.target, link.target);
    for (const { id, sentId } of objects) this.names.set(id, sentId.slice(0, MAX_NAME));
  }

  /** Gives a path to something that is no object of the request. */
  add(kind: string, sentId: string): string {
    const path = `Other[${this.places.size}]`;
    this.places.set(path, { kind, sentId });
    return path;
  }

  /** A refusal that is not about the metadata, such as one of access, is thrown to become a fault. */
  errorsOf(problems: readonly Problem[]): RegistryError[] {
    const refusal = new Refusal(problems);
    if (!['invalid', 'not-found'].includes(refusal.category)) throw refusal;
    // That no List has an unknown Folder's id goes without saying.
    const told = problems.filter(({ category }) => category !== 'not-found');
    return (told.length > 0 ? told : problems).map((problem) => {
      const [, path = '', element = ''] = /^([^.]*)\.?(.*)$/s.exec(problem.expression ?? '') ?? [];
      const place = this.places.get(path);
      const code = problem.code ?? (problem.type === 'not-found' ? UNRESOLVED : METADATA_ERROR);
      const words = problem.rule ? this.inXdsTerms(wordsOf(problem)) : problem.message;
      return place
        ? errorAt(place, code, words, attributeIn(place, element))
        : { code, context: words };
    });
  }

  /** A record that came by FHIR may have another entryUUID than its id, which is not known here. */
  private inXdsTerms(words: string): string {
    return words.replace(FHIR_TERMS, (term, type?: string, id?: string) => {
      if (!type || !id) return STATUSES[term] ?? term;
      const name = this.names.get(`urn:uuid:${id}`);
      return `${KINDS[type] ?? type} ${name ? quote(name) : `(in FHIR, ${term})`}`;
    });
  }
}

/** With its value, since IHE asks for a patientId or a uniqueId in the codeContext (P1, U2). */
function attributeIn({ kind, metadata }: Place, element: string): string {
  const attributes = metadata ? Object.entries(ATTRIBUTES[kind as Kind]) : [];
  const [name] =
    attributes.find(([, { elements = [] }]) => elements.some((own) => element.startsWith(own))) ??
    [];
  if (!name) return '';
  const [value, other] = metadata?.[name] ?? [];
  const text = value && !other && firstText([value]);
  return text ? `, ${name} ${text}` : `, ${name}`;
}

function wordsOf({ message, rule }: Problem): string {
  const colon = message.lastIndexOf(': ');
  if (!rule || colon < 0) return message;
  const { [rule as RuleName]: cause = message.slice(0, colon) } = CAUSES;
  const { [rule as RuleName]: remedy = message.slice(colon + 2, -1) } = REMEDIES;
  return `${cause}: ${remedy}.`;
}
