// The problems of a submission, which the rules state in FHIR's terms, as RegistryErrors in XDS's.
import { quote, Refusal, type Problem, type RuleName } from '#documents';
import { ATTRIBUTES } from '../rim/attributes.js';
import { firstText, type Kind, type Metadata } from '../rim/objects.js';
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
  missingBytes: 'add a Document with the same id as the DocumentEntry',
  emptyBinary: 'send the document’s bytes',
  bytesWithoutDocument: 'add a DocumentEntry and a Document for it, or remove it',
};

/** Likewise for what comes before the colon, where that speaks of what XDS does not have. */
const CAUSES: Partial<Record<RuleName, string>> = {
  missingBytes: 'The request has no content for it',
  emptyBinary: 'It is empty',
  bytesWithoutDocument: 'No DocumentEntry has this content',
  wrongHash: 'It is not the SHA-1 digest of the document’s bytes',
};

export function labelOf(kind: string, id: string): string {
  return id ? `${kind} ${quote(id)}` : `An unnamed ${kind}`;
}

interface Place {
  kind: string;
  sentId: string;
  metadata?: Metadata;
}

/** What each path in a problem's expression stands for in the request. */
export class Places {
  private readonly places: Map<string, Place>;

  constructor(objects: (Place & { path: string })[]) {
    this.places = new Map(objects.map((object) => [object.path, object]));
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
    return problems.map((problem) => {
      const [, path = '', element = ''] = /^([^.]*)\.?(.*)$/s.exec(problem.expression ?? '') ?? [];
      const place = this.places.get(path);
      const preface = place
        ? `${labelOf(place.kind, place.sentId)}${attributeIn(place, element)}: `
        : '';
      return {
        code: problem.code ?? (problem.type === 'not-found' ? UNRESOLVED : METADATA_ERROR),
        context: preface + wordsOf(problem),
        location: place?.sentId || undefined,
      };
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
