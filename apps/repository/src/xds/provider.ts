import { Injectable } from '@nestjs/common';
import { isDocument, quote, Unavailable, violation, type Problem } from '#documents';
import { Policy, type XmlElement } from '#fhir';
import { Clock, notingRejection, Settings, visitOf, type Request } from '#platform';
import {
  childOf,
  documentsIn,
  readSubmission,
  Rejection,
  type Places,
  type RegistryError,
} from '#xds';
import { measure, type Received } from '../binaries/binaries.js';
import { timeoutProblem } from '../receipts/answers.js';
import { bytesProblems } from '../submit/by-policy.js';
import { idempotencyOf } from '../submit/idempotency.js';
import type { Interaction, Submittal } from '../submit/interaction.js';
import { Submitter } from '../submit/submitter.js';
import { newBinaryId } from '../submit/targets.js';
import type { Enclosures } from './enclosures.js';

/** Provide and Register Document Set-b (ITI-41). */
@Injectable()
export class Provider {
  constructor(
    private readonly submitter: Submitter,
    private readonly settings: Settings,
    private readonly policy: Policy,
    private readonly clock: Clock,
  ) {}

  /** Without errors, the set is registered. */
  async provide(
    body: XmlElement,
    { parts }: Enclosures,
    request: Request,
  ): Promise<RegistryError[]> {
    const visit = visitOf(request);
    visit.describe({ interaction: 'transaction', transaction: 'ITI-41' });
    try {
      const contents = contentsOf(body, parts);
      const { submittal, places } = this.read(body, contents, parts);
      // A repeat has a new boundary and a new MessageID.
      const gist = (): string =>
        JSON.stringify([gistOf(body), [...contents].map(([id, { hash }]) => [id, hash])]);
      const { receipt } = await this.submitter.submit(submittal, {
        form: { shape: 'transaction', returns: 'minimal' },
        respondAsync: false,
        release: 'r4',
        idempotency: idempotencyOf(request, gist),
        visit,
      });
      // The registry audits its own verdict.
      visit.leaveUnaudited();
      return places.errorsOf(receipt.outcome?.problems ?? [timeoutProblem(receipt, this.settings)]);
    } catch (error) {
      if (!(error instanceof Unavailable) || error.dependency !== 'bus')
        return notingRejection(visit, error);
      // D5
      const code = 'XDSRegistryNotAvailable';
      visit.conclude({ result: 'failed', reason: code });
      return [{ code, context: `${error.message} Nothing was stored: try again shortly.` }];
    }
  }

  private read(
    body: XmlElement,
    contents: Map<string, Received>,
    parts: Map<string, Received>,
  ): { submittal: Submittal; places: Places } {
    const { policy, settings } = this;
    const { entries, problems, places } = readSubmission(body, {
      maxSetDocuments: settings.maxSetDocuments,
      policy,
      now: this.clock.now(),
      contentOf: (id) =>
        contents.has(id) ? `Binary/${contents.get(id)?.resource.id ?? ''}` : undefined,
    });

    const types = new Map(
      entries.flatMap(({ resource }) =>
        resource && isDocument(resource)
          ? resource.content.map(
              ({ attachment }) => [attachment.url, attachment.contentType] as const,
            )
          : [],
      ),
    );
    const paths = new Map<Received, string>();
    for (const [id, content] of contents) paths.set(content, places.add('Document', id));
    for (const [id, part] of parts)
      if (!paths.has(part)) paths.set(part, places.add('MIME part', id));

    const faults: Problem[] = [];
    const binaries = [...paths].map(([{ resource, ...content }, path]): Interaction => {
      const contentType = types.get(`Binary/${resource.id}`);
      if (content.size === 0) faults.push(violation.emptyBinary(path));
      if (contentType) faults.push(...bytesProblems(contentType, path, policy));
      const received = { ...content, resource: { ...resource, contentType } };
      return { action: 'create', type: 'Binary', path, received };
    });
    const submittal: Submittal = {
      interactions: [...entries, ...binaries],
      problems: [...problems, ...faults],
      claimed: 'comprehensive',
      transaction: 'ITI-41',
    };
    return { submittal, places };
  }
}

/** The bytes of each Document, by its id. */
function contentsOf(body: XmlElement, parts: Map<string, Received>): Map<string, Received> {
  const contents = new Map<string, Received>();
  const missing: RegistryError[] = [];
  for (const document of documentsIn(body)) {
    const { id } = document;
    if ('bytes' in document) {
      const resource = { resourceType: 'Binary', id: newBinaryId() } as const;
      contents.set(id, { resource, bytes: document.bytes, ...measure(document.bytes) });
      continue;
    }
    const [part] = document.partIds.flatMap((partId) => parts.get(partId) ?? []);
    const context = `Document ${quote(id)}: No MIME part has the Content-ID ${quote(document.partIds[0])}.`;
    if (part) contents.set(id, part);
    else missing.push({ code: 'XDSMissingDocument', context, location: id });
  }
  if (missing.length > 0) throw new Rejection(missing);
  return contents;
}

/** The metadata, without the places in the text where it stood. */
function gistOf(body: XmlElement): string | undefined {
  const metadata = childOf(body, 'lcm:SubmitObjectsRequest');
  return JSON.stringify(metadata, ['name', 'attributes', 'children']);
}
