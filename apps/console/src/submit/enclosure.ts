import { documentTitle, mediaTypeOf, readDocumentType } from '#client';
import type { CodeableConcept, DocumentReference } from '#documents';
import { identifierNames } from '#documents/references';
import { isKnownOtherwise } from '#documents/rules/header-patient';
import { kindOf } from '../document/formats.js';
import type { Person } from '../parties/person.js';
import {
  at,
  confidentialityOf,
  parseCda,
  patientIn,
  textAt,
  type CdaPatient,
} from '../preview/cda.js';
import { decodeText } from '../preview/decode.js';

/** A file on the form, with what is to be said of it. */
export interface Enclosure {
  key: number;
  file: File;
  contentType: string;
  title: string;
  type?: CodeableConcept;
  /** What the form does not ask for, and must not lose. */
  metadata?: Partial<DocumentReference>;
  /** Whom the file itself says that it is about. */
  about?: CdaPatient;
}

/** A larger XML file is not opened to see whether it is a CDA. */
const MAX_READ_BYTES = 64 * 1024 * 1024;

let count = 0;

export async function enclose(file: File): Promise<Enclosure> {
  // A folder can be dropped like a file, and shows what it is only when it is read.
  await (file.size > 0 ? file.slice(0, 1) : file).arrayBuffer().catch(() => {
    throw new Error(
      `“${file.name}” cannot be read. If it is a folder, drop the files that are in it.`,
    );
  });
  if (file.size === 0) throw new Error(`“${file.name}” is empty.`);
  const byName = mediaTypeOf(file.name);
  const contentType = (byName === 'application/octet-stream' && file.type) || byName;
  const plain = { key: ++count, file, contentType, title: file.name.replace(/(?<=.)\.\w+$/, '') };
  if (kindOf(contentType) !== 'xml' || file.size > MAX_READ_BYTES) return plain;

  const cda = parseCda(decodeText(new Uint8Array(await file.arrayBuffer()), contentType));
  if (!cda) return plain;
  const [code] = at(cda, 'code');
  const isLoinc = code?.attributes.codeSystem === '2.16.840.1.113883.6.1';
  const type = isLoinc ? readDocumentType(code.attributes.code ?? '') : undefined;
  const text = code?.attributes.displayName;
  return {
    ...plain,
    title: textAt(cda, 'title') ?? plain.title,
    type: type?.coding?.[0]?.display === undefined && text ? { ...type, text } : type,
    metadata: { securityLabel: confidentialityOf(cda) },
    about: patientIn(cda),
  };
}

/** A new version is the same kind of document, about the same care, and no less confidential. */
export function asVersionOf(old: DocumentReference, enclosure: Enclosure): Enclosure {
  const {
    type = enclosure.type,
    category,
    securityLabel = enclosure.metadata?.securityLabel,
  } = old;
  const { event, period, facilityType, practiceSetting } = old.context ?? {};
  const care = { event, period, facilityType, practiceSetting };
  const context = Object.values(care).some(Boolean) ? care : undefined;
  return {
    ...enclosure,
    title: documentTitle(old),
    type,
    metadata: { category, securityLabel, context },
  };
}

/** Whether a file names a patient, whose ids or birthday do not show to be this one. */
export function mayBeAnothers({ about }: Enclosure, patient: Person): boolean {
  if (!about) return false;
  const { identifier, birthDate = about.birthDate } = patient.record ?? {};
  const own = [patient.name, ...identifierNames(identifier)];
  const names = identifierNames(about.identifiers);
  const shared = names.filter((name) => own.includes(name));
  return (
    shared.length === 0 ||
    isKnownOtherwise(names, shared, own) ||
    birthDate !== (about.birthDate ?? birthDate)
  );
}
