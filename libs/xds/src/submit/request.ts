// A SubmitObjectsRequest, as its objects.
import { v7 as uuidv7 } from 'uuid';
import { MAX_PROBLEMS, quote, Refusal, violation } from '#documents';
import { attributeOf, elementsOf, type XmlElement } from '#fhir';
import { attributeAt } from '../rim/attributes.js';
import { isSymbolic, isUuid, STABLE, type Kind, type RegistryObject } from '../rim/objects.js';
import { isPart, ownerOf, readMetadata } from '../rim/read.js';
import { Rejection, type RegistryError } from '../rim/responses.js';
import { faultsOf } from '../rim/validate.js';
import { childOf, childrenOf, fullName, is } from '../xml.js';
import { labelOf, METADATA_ERROR } from './errors.js';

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
export function objectsIn(request: XmlElement | undefined, terms: Terms): Sent[] {
  const list = childOf(request, 'rim:RegistryObjectList');
  if (!list)
    throw Rejection.of(
      METADATA_ERROR,
      'The request has no SubmitObjectsRequest with a RegistryObjectList.',
    );
  const { length } = childrenOf(list, 'rim:ExtrinsicObject');
  if (length > terms.maxSetDocuments)
    throw new Refusal([violation.tooManyDocuments('SubmissionSet', length, terms.maxSetDocuments)]);

  const reader = new Reader(list, terms);
  const objects = reader.objects();
  if (reader.errors.length > 0) throw new Rejection(reader.errors.slice(0, MAX_PROBLEMS));
  return objects;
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
    const parts = [...elementsOf(element).filter(isPart), ...beside];
    const kind = kindOf(element, parts);
    if (!kind) {
      const fault = is(element, 'rim:RegistryPackage')
        ? 'No Classification marks it as a SubmissionSet or as a Folder.'
        : `XDS has no ${quote(fullName(element))}.`;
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
    const context = `${labelOf(kind, idOf(element))}: ${fault}`;
    this.errors.push({ code: METADATA_ERROR, context, location: idOf(element) || undefined });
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
  const [id, lid = id] = [idOf(element), attributeOf(element, 'lid')];
  return [
    !id && kind !== 'Association' && 'It has no id.',
    !isUuid(uuid) && 'Its id must be symbolic, or urn:uuid: and a UUID in lower case.',
    lid !== id && 'Its lid differs from its id, and Metadata Update (ITI-57) is not supported.',
    kind === 'DocumentEntry' &&
      attributeOf(element, 'objectType') !== STABLE &&
      `Its objectType must be ${STABLE}: only Stable entries are taken.`,
  ].filter((fault) => fault !== false);
}
