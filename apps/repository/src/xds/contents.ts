import { isDocument, quote, violation, type Problem } from '#documents';
import type { Policy, XmlElement } from '#fhir';
import { documentsIn, malformed, Rejection, type Registering, type RegistryError } from '#xds';
import { measure, type Received } from '../binaries/binaries.js';
import { bytesProblems } from '../submit/by-policy.js';
import type { Interaction } from '../submit/interaction.js';
import { newBinaryId } from '../submit/targets.js';

/** The bytes of one ITI-41 request, inline or in its MIME parts. */
export class Contents {
  /** By the id of their Document. */
  private readonly documents = new Map<string, Received>();
  /** The parts that no Document includes, by Content-ID. */
  private readonly spare: Map<string, Received>;

  constructor(request: XmlElement, parts: ReadonlyMap<string, Received>) {
    this.spare = new Map(parts);
    const missing: RegistryError[] = [];
    for (const document of documentsIn(request)) {
      const { id } = document;
      if ('bytes' in document) {
        const resource = { resourceType: 'Binary', id: newBinaryId() } as const;
        this.documents.set(id, { resource, bytes: document.bytes, ...measure(document.bytes) });
        continue;
      }
      const partId = document.partIds.find((candidate) => parts.has(candidate));
      if (partId !== undefined) this.include(id, partId);
      else {
        const context = `Document ${quote(id)}: No MIME part has the Content-ID ${quote(document.partIds[0])}.`;
        missing.push({ code: 'XDSMissingDocument', context, location: id });
      }
    }
    if (missing.length > 0) throw new Rejection(missing);
  }

  readonly urlOf = (id: string): string | undefined => {
    const content = this.documents.get(id);
    return content && `Binary/${content.resource.id}`;
  };

  hashes(): string[][] {
    return [...this.documents].map(([id, { hash }]) => [id, hash]);
  }

  /** A Binary for each, of its entry's type. One that has no entry is left for D4 to refuse. */
  asBinaries(
    { entries, places }: Registering,
    policy: Policy,
  ): { binaries: Interaction[]; problems: Problem[] } {
    const attachments = entries.flatMap(({ resource }) =>
      resource && isDocument(resource) ? resource.content.map(({ attachment }) => attachment) : [],
    );
    const types = new Map(attachments.map(({ url, contentType }) => [url, contentType]));
    const problems: Problem[] = [];
    const binary = (path: string, { resource, ...content }: Received): Interaction => {
      const contentType = types.get(`Binary/${resource.id}`);
      if (content.size === 0) problems.push(violation.emptyBinary(path));
      if (contentType) problems.push(...bytesProblems(contentType, path, policy));
      const received = { ...content, resource: { ...resource, contentType } };
      return { action: 'create', type: 'Binary', path, received };
    };
    const binaries = [
      ...[...this.documents].map(([id, content]) => binary(places.add('Document', id), content)),
      ...[...this.spare].map(([id, content]) => binary(places.add('MIME part', id), content)),
    ];
    return { binaries, problems };
  }

  private include(id: string, partId: string): void {
    const part = this.spare.get(partId);
    if (!part)
      throw malformed(`Two Documents include the MIME part ${quote(partId)}: give each its own.`);
    this.spare.delete(partId);
    this.documents.set(id, part);
  }
}
