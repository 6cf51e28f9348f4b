// A submission of XDS, as entries for the one write path.
import {
  abridged,
  metadataProblems,
  Refusal,
  relativeTo,
  violation,
  type Filed,
  type Problem,
  type SubmissionEntry,
} from '#documents';
import { Budget, structureProblems, type Policy, type XmlElement } from '#fhir';
import { toDocument } from '../mapping/document.js';
import { idFor } from '../mapping/identifiers.js';
import { notGivenBack } from '../mapping/metadata.js';
import { toFolder, toSet } from '../mapping/packages.js';
import { firstText, type AsSent, type Association, type Described } from '../rim/objects.js';
import { Rejection } from '../rim/responses.js';
import { Links } from './associations.js';
import { METADATA_ERROR, Places } from './errors.js';
import { objectsIn, type Sent } from './request.js';

export interface Registering {
  entries: SubmissionEntry[];
  /** What is wrong with it so far. The registry adds its own, so that one answer lists them all. */
  problems: Problem[];
  places: Places;
}

export interface Context {
  settings: { maxSetDocuments: number; fhirBase: string };
  policy: Policy;
  now: Date;
  /** In ITI-41: where the bytes are that came under an id. */
  contentOf?: (id: string) => string | undefined;
}

/** `body` is the element in the SOAP Body. */
export function readSubmission(body: XmlElement, context: Context): Registering {
  const { settings, contentOf, policy } = context;
  const { maxSetDocuments } = settings;
  const objects = objectsIn(body, { maxSetDocuments, isRegistered: !contentOf });
  const places = new Places(objects);
  const links = linksIn(objects, places, maxSetDocuments);
  const records = objects
    .filter((object) => object.kind !== 'Association')
    .map((object) => ({ object, resource: resourceOf(object, links, context) }));

  const unsound = records.flatMap(({ object: { path }, resource }) => {
    const problems = structureProblems(resource, path);
    return problems.length > 0 ? problems : metadataProblems(resource, path);
  });
  if (unsound.length > 0)
    throw new Rejection(places.errorsOf(abridged([...links.problems, ...unsound])));

  const budget = new Budget();
  const breaches = policy.isEmpty
    ? []
    : records.flatMap(
        ({ object, resource }) => policy.judge(resource, object.path, { budget }).problems,
      );
  const entries = records.map(({ object, resource }): SubmissionEntry => {
    const { kind, id, path, metadata } = object;
    const asSent: AsSent = { attributes: notGivenBack(metadata, resource) };
    if (kind === 'SubmissionSet') asSent.associations = associationsIn(objects);
    return {
      action: 'create',
      type: resource.resourceType,
      id: idFor(id),
      path,
      resource,
      xds: { asSent },
    };
  });
  return {
    entries: [...entries, ...additionsToFolders(objects, links, places)],
    problems: [...links.problems, ...breaches],
    places,
  };
}

/** S2 */
function linksIn(objects: Sent[], places: Places, limit: number): Links {
  const { id = '', path = '' } = objects.find(({ kind }) => kind === 'SubmissionSet') ?? {};
  const links = new Links(objects, id);
  const count = links.references + objects.filter(({ kind }) => kind === 'DocumentEntry').length;
  if (count > limit) throw new Refusal([violation.tooManyDocuments(path, count, limit)]);
  if (links.members.has(id)) return links;

  const message =
    'It has no members: add a HasMember from it to a DocumentEntry, a Folder, or a link between the two.';
  const empty: Problem = { type: 'required', code: METADATA_ERROR, expression: path, message };
  throw new Rejection(places.errorsOf(abridged([...links.problems, empty])));
}

function resourceOf(
  object: Sent<Described>,
  links: Links,
  { now, contentOf, settings }: Context,
): Filed {
  const { kind, id, sentId } = object;
  const members = [...(links.members.get(id) ?? [])];
  if (kind === 'SubmissionSet') return toSet(object, members);
  if (kind === 'Folder') return toFolder(object, members);
  // A UUID is the address of nothing, so the repository finds such a document to lack its bytes.
  const url = contentOf ? (contentOf(sentId) ?? id) : addressOf(object, settings.fhirBase);
  return toDocument(object, { url, relatesTo: links.relations.get(id) ?? [], now });
}

/** Where another repository has a document: at its URI, or else only by way of ITI-43. */
function addressOf({ metadata }: Described, fhirBase: string): string {
  const [uri = '', repository = '', uniqueId = ''] = ['URI', 'repositoryUniqueId', 'uniqueId'].map(
    (name) => firstText(metadata[name]),
  );
  const isWhole = metadata.URI?.length === 1 && /^https?:\/\/\S+$/.test(uri);
  // One of this server's own would pass for its bytes, and yet escape the rule that they have one patient.
  return isWhole && relativeTo(fhirBase, uri) === uri
    ? uri
    : `urn:cartulary:repository:${repository}:${encodeURIComponent(uniqueId)}`;
}

function associationsIn(objects: Sent[]): Association[] {
  return objects
    .filter((object) => object.kind === 'Association')
    .map(({ kind, id, type, source, target, metadata }) => ({
      kind,
      id,
      type,
      source,
      target,
      metadata,
    }));
}

/** An entry for each registered folder that gains documents. Only the registry knows what else it holds. */
function additionsToFolders(objects: Sent[], links: Links, places: Places): SubmissionEntry[] {
  const sent = new Set(objects.map(({ id }) => id));
  return [...links.members]
    .filter(([holder]) => !sent.has(holder))
    .map(([uuid, members]) => ({
      action: 'update',
      type: 'List',
      id: idFor(uuid),
      path: places.add('Folder', uuid),
      xds: { additions: [...members] },
    }));
}
