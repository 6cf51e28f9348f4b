// A SubmitObjectsRequest, as its objects.
import { v7 as uuidv7 } from 'uuid';
import { MAX_PROBLEMS, quote, Refusal, violation } from '#documents';
import { attributeOf, elementsOf, type XmlElement } from '#fhir';
import { attributeAt } from '../rim/attributes.js';
import { isSymbolic, isUuid, STABLE, type Kind, type RegistryObject } from '../rim/objects.js';
import { isPart, ownerOf, quotedName, readMetadata } from '../rim/read.js';
import { Rejection, type RegistryError } from '../rim/responses.js';
import { faultsOf, periodFaults } from '../rim/validate.js';
import { childrenOf, is } from '../xml.js';
import { errorAt, METADATA_ERROR } from './errors.js';

/** An object whose symbolic ids have been swapped for UUIDs (S6). */
export type Sent<Object = RegistryObject> = Object & {
  sentId: string;
  /** What stands for it in a problem's expression. */
  path: string;
};

export interface Terms {
  /** Whether it comes from a repository (ITI-42), and so says where each document is. */
  isRegistered: boolean;
  maxSetDocuments: number;
}

/** Rejects a request whose objects are not well formed, with all that is wrong with them. */
export function objectsIn(body: XmlElement, terms: Terms): Sent[] {
  const requests = terms.isRegistered ? [body] : childrenOf(body, 'lcm:SubmitObjectsRequest');
  const [list, other] = requests.flatMap((request) =>
    childrenOf(request, 'rim:RegistryObjectList'),
  );
  if (!list || other)
    throw Rejection.of(
      METADATA_ERROR,
      'A request has one SubmitObjectsRequest, with one RegistryObjectList.',
    );
  checkCounts(list, terms.maxSetDocuments);

  const reader = new Reader(list, terms);
  const objects = reader.objects();
  if (reader.errors.length > 0) throw new Rejection(reader.errors);
  return objects;
}

/** There is room for each document of a full set to be listed, related, and filed a few times. */
function checkCounts(list: XmlElement, maxSetDocuments: number): void {
  const documents = childrenOf(list, 'rim:ExtrinsicObject').length;
  if (documents > maxSetDocuments)
    throw new Refusal([violation.tooManyDocuments('SubmissionSet', documents, maxSetDocuments)]);

  const limits = { RegistryPackage: maxSetDocuments + 1, Association: maxSetDocuments * 10 };
  for (const [name, limit] of Object.entries(limits)) {
    const { length } = childrenOf(list, `rim:${name}`);
    const message = `The request has ${length} ${name}s, and CARTULARY_MAX_SET_DOCUMENTS allows for ${limit}: split it.`;
    if (length > limit) throw Refusal.of('too-large', 'too-costly', message);
  }
}

const idOf = (element: XmlElement): string => attributeOf(element, 'id') ?? '';

class Reader {
  readonly errors: RegistryError[] = [];
  private readonly elements: XmlElement[];
  /** By each object's id as it was sent: its UUID, and the parts that stand beside it. */
  private readonly known = new Map<string, { uuid: string; beside: XmlElement[] }>();

  constructor(
    private readonly list: XmlElement,
    private readonly terms: Terms,
  ) {
    // An ObjectRef only announces that something outside the request is referred to.
    this.elements = elementsOf(list).filter((item) => !isPart(item) && !is(item, 'rim:ObjectRef'));
    for (const id of this.elements.map(idOf).filter(Boolean))
      this.known.set(id, { uuid: isSymbolic(id) ? newUuid() : id, beside: [] });
  }

  objects(): Sent[] {
    const beside = elementsOf(this.list).filter(isPart);
    for (const part of beside) {
      const owner = this.known.get(ownerOf(part) ?? '');
      if (owner) owner.beside.push(part);
      else this.report(part, `It belongs to ${quote(ownerOf(part))}, which is not in the request.`);
    }
    this.checkIds([...beside, ...this.elements.flatMap(elementsOf).filter(isPart)]);

    const objects = this.elements.flatMap((element, i) => this.read(element, i) ?? []);
    const { length } = objects.filter(({ kind }) => kind === 'SubmissionSet');
    if (length !== 1) {
      const context = `A request has exactly one SubmissionSet, and this has ${length}.`;
      this.errors.push({ code: METADATA_ERROR, context });
    }
    return objects;
  }

  /** A part's symbolic id is never referred to, and so may recur. */
  private checkIds(parts: XmlElement[]): void {
    const seen = new Set<string>();
    for (const element of [...this.elements, ...parts.filter((part) => isUuid(idOf(part)))]) {
      const id = idOf(element);
      if (id && seen.has(id)) this.report(element, 'Another object in the request has its id.');
      seen.add(id);
    }
  }

  private read(element: XmlElement, position: number): Sent | undefined {
    const sentId = idOf(element);
    const { uuid: id = newUuid(), beside = [] } = this.known.get(sentId) ?? {};
    // They are taken, or each object that shares this id would read them all again.
    const parts = [...elementsOf(element).filter(isPart), ...beside.splice(0)];
    const kind = kindOf(element, parts);
    if (!kind) {
      const fault = is(element, 'rim:RegistryPackage')
        ? 'No Classification marks it as a SubmissionSet or as a Folder.'
        : `XDS has no ${quotedName(element)}.`;
      this.report(element, fault);
      return undefined;
    }

    const { metadata, faults } = readMetadata(kind, element, parts);
    // D2, F5: these are not the sender's to say.
    delete metadata.lastUpdateTime;
    if (!this.terms.isRegistered) delete metadata.repositoryUniqueId;
    for (const fault of [
      ...identityFaults(kind, element, id),
      ...faults,
      ...faultsOf(kind, metadata, this.terms.isRegistered),
      ...periodFaults(metadata),
    ])
      this.report(element, fault, kind);

    const common = { id, sentId, path: `${kind}[${position}]`, metadata };
    if (kind !== 'Association') return { kind, ...common };
    const [source = '', target = ''] = ['sourceObject', 'targetObject'].map((end) => {
      const named = attributeOf(element, end) ?? '';
      return this.known.get(named)?.uuid ?? named;
    });
    return { kind, type: attributeOf(element, 'associationType') ?? '', source, target, ...common };
  }

  private report(element: XmlElement, fault: string, kind: string = element.name): void {
    if (this.errors.length < MAX_PROBLEMS)
      this.errors.push(errorAt({ kind, sentId: idOf(element) }, METADATA_ERROR, fault));
  }
}

/** It becomes a record's id, and ids that rise with time keep the indexes compact. */
function newUuid(): string {
  return `urn:uuid:${uuidv7()}`;
}

function kindOf(element: XmlElement, parts: XmlElement[]): Kind | undefined {
  if (is(element, 'rim:ExtrinsicObject')) return 'DocumentEntry';
  if (is(element, 'rim:Association')) return 'Association';
  if (!is(element, 'rim:RegistryPackage')) return undefined;
  const nodes = parts.map((part) => attributeOf(part, 'classificationNode') ?? '');
  return (['SubmissionSet', 'Folder'] as const).find((kind) =>
    nodes.some((node) => attributeAt(kind, 'node', node) === 'kind'),
  );
}

/** S5, S6 */
function identityFaults(kind: Kind, element: XmlElement, uuid: string): string[] {
  const [id, lid = ''] = [idOf(element), attributeOf(element, 'lid')];
  return [
    !id && kind !== 'Association' && 'It has no id.',
    !isUuid(uuid) && 'Its id must be symbolic, or urn:uuid: and a UUID in lower case.',
    ![id, ''].includes(lid) &&
      'Its lid differs from its id, and Metadata Update (ITI-57) is not supported.',
    kind === 'DocumentEntry' &&
      attributeOf(element, 'objectType') !== STABLE &&
      `Its objectType must be ${STABLE}: only Stable entries are taken.`,
  ].filter((fault) => fault !== false);
}
