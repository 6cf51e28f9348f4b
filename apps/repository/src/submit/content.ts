import {
  isDocument,
  isExternal,
  localId,
  measureProblems,
  MEDIA_TYPE,
  normalHash,
  violation,
  type Attachment,
  type DocumentReference,
  type Measure,
  type Problem,
} from '#documents';
import {
  containing,
  formatOf,
  isBinary,
  MEDIA_TYPES,
  serialize,
  type Binary,
  type Bundle,
} from '#fhir';
import { measure, type Binaries, type Received } from '../binaries/binaries.js';
import { newBinaryId, type Placed } from './targets.js';

/** Separates a submission's bytes from its metadata, and checks each against the other (D1 to D4). */
export class Content {
  /** The bytes that came with the request, by the id of their Binary. */
  readonly arrived = new Map<string, Received>();
  /** Those of them that came as `attachment.data`. */
  readonly fromAttachments: string[] = [];
  private readonly unpaired = new Map<string, string>();
  private readonly faulty = new Set<string>();

  constructor(
    private readonly binaries: Pick<Binaries, 'get'>,
    private readonly problems: Problem[],
  ) {}

  /** Leaves each attachment with a url, size and hash, and no data. */
  async extract(entries: readonly Placed[]): Promise<void> {
    for (const { resource, received, id, path } of entries)
      if (received) this.take(received, path);
      else if (isBinary(resource)) this.takeBinary(resource, id, path);
      else if (resource && isDocument(resource)) inlineContainedBytes(resource);

    const attachments = entries.flatMap(({ resource, path }) =>
      resource && isDocument(resource)
        ? resource.content.map(({ attachment }, i) => ({
            attachment,
            at: `${path}.content[${i}].attachment`,
          }))
        : [],
    );
    const byUrl = new Map(attachments.map(({ attachment }) => [attachment.url, attachment]));
    for (const { document, id, path } of entries)
      if (document) this.takeDocument(document, byUrl.get(`Binary/${id}`), id, path);
    const found = await Promise.all(
      attachments.map(({ attachment }) => this.contentAt(attachment.url)),
    );
    attachments.forEach(({ attachment, at }, i) => this.pair(attachment, found[i], at));
    for (const path of this.unpaired.values())
      this.problems.push(violation.bytesWithoutDocument(path));
  }

  /** A FHIR document has no bytes until it is written out, in the format that its attachment names. */
  private takeDocument(
    document: Bundle,
    attachment: Attachment | undefined,
    id: string,
    path: string,
  ): void {
    const { contentType = MEDIA_TYPES.json[0] } = attachment ?? {};
    const format = formatOf(contentType);
    if (!format || /charset=(?!"?utf-8)/i.test(contentType))
      this.problems.push(violation.notFhirContent(path, contentType));
    const bytes = Buffer.from(serialize(document, format ?? 'json'));
    this.take(
      { resource: { resourceType: 'Binary', id, contentType }, bytes, ...measure(bytes) },
      path,
    );
  }

  private take(content: Received, path: string): void {
    this.unpaired.set(content.resource.id, path);
    this.arrived.set(content.resource.id, content);
  }

  private takeBinary(resource: Binary, id: string, path: string): void {
    this.unpaired.set(id, path);
    const problems = binaryProblems(resource, path);
    this.problems.push(...problems);
    if (problems.length > 0) this.faulty.add(id);
    else this.arrived.set(id, decodeBinary(resource, id));
  }

  private async contentAt(url: string | undefined): Promise<Measure | undefined> {
    const id = localId('Binary', url);
    return id === undefined
      ? undefined
      : (this.arrived.get(id) ?? (await this.binaries.get(id))?.value);
  }

  private pair(attachment: Attachment, linked: Measure | undefined, at: string): void {
    const { url = '', data, contentType } = attachment;
    let id = localId('Binary', url);
    let content = linked;
    if (id) this.unpaired.delete(id);
    delete attachment.data;

    if (data !== undefined) {
      const inline = decodeBinary({ resourceType: 'Binary', contentType, data }, newBinaryId());
      if (linked && linked.hash !== inline.hash)
        this.problems.push(violation.contradictoryBytes(`${at}.data`));
      if (!linked) {
        [id, content] = [inline.resource.id, inline];
        this.arrived.set(id, inline);
        this.fromAttachments.push(id);
      }
    }

    if (content && id) {
      this.problems.push(...measureProblems(attachment, content, at));
      Object.assign(attachment, { url: `Binary/${id}`, size: content.size, hash: content.hash });
    } else if (isExternal(url)) this.checkExternal(attachment, at);
    else if (!this.faulty.has(id ?? ''))
      this.problems.push(violation.missingBytes(`${at}.url`, url));
  }

  /** A document held elsewhere is never fetched, so its size and hash are taken on trust. */
  private checkExternal(attachment: Attachment, at: string): void {
    if (attachment.hash === undefined) return;
    attachment.hash = normalHash(attachment.hash);
    if (!attachment.hash) this.problems.push(violation.malformedHash(`${at}.hash`));
  }
}

/** Bytes in a contained Binary are taken as the attachment's data, so that no record holds any. */
function inlineContainedBytes(document: DocumentReference): void {
  const { contained = [] } = document;
  for (const { attachment } of document.content) {
    const binary = contained.find(({ id }) => `#${id}` === attachment.url);
    if (!isBinary(binary) || !binary.data || attachment.data !== undefined) continue;
    attachment.data = binary.data;
    delete attachment.url;
    document.contained = containing(document, contained).contained;
  }
}

export function binaryProblems({ contentType = '', data }: Binary, path: string): Problem[] {
  const problems = data === undefined ? [violation.emptyBinary(`${path}.data`)] : [];
  return MEDIA_TYPE.test(contentType)
    ? problems
    : [...problems, violation.badMediaType(`${path}.contentType`)];
}

export function decodeBinary({ data = '', ...resource }: Binary, id: string): Received {
  const bytes = Buffer.from(data, 'base64');
  return { resource: { ...resource, id }, bytes, ...measure(bytes) };
}
