import { Injectable } from '@nestjs/common';
import { narrowest, quote, Refusal, violation, type Finding } from '#documents';
import type { XmlElement } from '#fhir';
import { Inquirer, Logger, reasonFor, Settings, type Visit } from '#platform';
import { BrokenBlob } from '#storage';
import {
  newContentId,
  readRetrieval,
  writeRetrieval,
  type DocumentRequest,
  type DocumentResponse,
  type Enclosure,
  type RegistryError,
} from '#xds';
import { Binaries } from '../binaries/binaries.js';

const RETRIEVAL = { interaction: 'read', transaction: 'ITI-43' } as const;

/** Retrieve Document Set (ITI-43). Only the registry knows which bytes a uniqueId means, and whose they are. */
@Injectable()
export class Retriever {
  constructor(
    private readonly binaries: Binaries,
    private readonly inquirer: Inquirer,
    private readonly settings: Settings,
    private readonly log: Logger,
  ) {}

  async retrieve(
    body: XmlElement,
    visit: Visit,
  ): Promise<{ response: string; documents: Enclosure[] }> {
    visit.describe(RETRIEVAL);
    const { rights } = visit;
    // Unlike a Binary's id, a uniqueId can be guessed, and to look one up is to read the registry.
    const { patient } = narrowest([
      rights.demand('Binary', 'r'),
      rights.reach('DocumentReference', 's') ?? rights.demand('DocumentReference', 'r'),
    ]);
    const requests = readRetrieval(body);
    const limit = this.settings.maxSetDocuments;
    if (requests.length > limit)
      throw new Refusal([violation.tooManyDocuments('DocumentRequest', requests.length, limit)]);
    const uniqueIds = requests.map(({ uniqueId }) => uniqueId);
    const finding = await this.inquirer.ask({ party: patient, uniqueIds }, visit.correlationId);

    const [errors, responses, documents] = [[], [], []] as [
      RegistryError[],
      DocumentResponse[],
      Enclosure[],
    ];
    const given: string[] = [];
    for (const [i, request] of requests.entries()) {
      const found = await this.find(request, finding, i);
      if ('code' in found) errors.push({ ...found, location: request.uniqueId });
      else {
        responses.push({ ...request, mimeType: found.mimeType, partId: found.enclosure.id });
        documents.push(found.enclosure);
        given.push(...(finding.documents?.[i] ?? []).map(({ binary }) => binary));
      }
    }

    for (const binary of given)
      visit.note({ ...RETRIEVAL, result: 'done', target: `Binary/${binary}` });
    const request = errors.map(({ location }) => location).join(' ');
    if (errors.length > 0)
      visit.conclude({ result: 'refused', reason: reasonFor(errors), request });
    else visit.leaveUnaudited();
    return { response: writeRetrieval(errors, responses), documents };
  }

  /** G3, G4. It reads the same whether a document is unknown, withdrawn or another patient's. */
  private async find(
    { repository, uniqueId }: DocumentRequest,
    finding: Finding,
    position: number,
  ): Promise<RegistryError | { mimeType: string; enclosure: Enclosure }> {
    if (repository !== finding.repository) {
      const context = `This repository is ${finding.repository ?? ''}, and not ${quote(repository)}.`;
      return { code: 'XDSUnknownRepositoryId', context };
    }
    const { binary, mimeType = '' } = finding.documents?.[position]?.[0] ?? {};
    const row = binary === undefined ? undefined : await this.binaries.get(binary);
    if (!row || row.value.withdrawn) {
      const context = `This repository has no document ${quote(uniqueId)} that the caller may retrieve.`;
      return { code: 'XDSDocumentUniqueIdError', context };
    }

    // Once the answer has begun, a blob that is missing could only cut it short for all the others.
    try {
      const content = await this.binaries.open(row);
      if (!Buffer.isBuffer(content)) content.destroy();
    } catch (err) {
      if (!(err instanceof BrokenBlob)) throw err;
      this.log.error({ err, binary }, 'A document’s bytes cannot be read');
      return {
        code: 'XDSRepositoryError',
        context: `The bytes of ${quote(uniqueId)} cannot be read.`,
      };
    }
    // The row is read again in its turn, so that a thousand are not held at once.
    const {
      id,
      value: { size, resource },
    } = row;
    const open = async (): ReturnType<Enclosure['open']> =>
      this.binaries.open(await this.binaries.readable(id));
    const enclosure = {
      id: newContentId(),
      contentType: resource.contentType ?? mimeType,
      size,
      open,
    };
    return { mimeType, enclosure };
  }
}
