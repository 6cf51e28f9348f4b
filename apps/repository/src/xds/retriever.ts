import { Injectable } from '@nestjs/common';
import { narrowest, quote, Refusal, violation, type Copy } from '#documents';
import type { XmlElement } from '#fhir';
import { Inquirer, Logger, reasonFor, Settings, type Visit } from '#platform';
import { BrokenBlob, type Row } from '#storage';
import {
  newContentId,
  readRetrieval,
  writeRetrieval,
  type DocumentRequest,
  type DocumentResponse,
  type Enclosure,
  type RegistryError,
} from '#xds';
import { Binaries, type StoredBinary } from '../binaries/binaries.js';

const RETRIEVAL = { interaction: 'read', transaction: 'ITI-43' } as const;

interface Given {
  response: DocumentResponse;
  enclosure: Enclosure;
  copies: Copy[];
}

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

    const given: Given[] = [];
    const errors: RegistryError[] = [];
    for (const [i, request] of requests.entries()) {
      const found = await this.find(request, finding.repository, finding.documents?.[i]);
      if ('code' in found) errors.push({ ...found, location: request.uniqueId });
      else given.push(found);
    }
    audit(visit, given, errors);
    return {
      response: writeRetrieval(
        errors,
        given.map(({ response }) => response),
      ),
      documents: given.map(({ enclosure }) => enclosure),
    };
  }

  /** G3, G4. It reads the same whether a document is unknown, withdrawn or another patient's. */
  private async find(
    request: DocumentRequest,
    ownId = '',
    copies: Copy[] = [],
  ): Promise<Given | RegistryError> {
    const { repository, uniqueId } = request;
    if (repository !== ownId) {
      const context = `This repository is ${ownId}, and not ${quote(repository)}.`;
      return { code: 'XDSUnknownRepositoryId', context };
    }
    const [copy] = copies;
    const row = copy && (await this.binaries.get(copy.binary));
    if (!copy || !row || row.value.withdrawn) {
      const context = `This repository has no document ${quote(uniqueId)} that the caller may retrieve.`;
      return { code: 'XDSDocumentUniqueIdError', context };
    }
    if (!(await this.canOpen(row))) {
      const context = `The bytes of ${quote(uniqueId)} cannot be read.`;
      return { code: 'XDSRepositoryError', context };
    }

    const { binary, mimeType } = copy;
    const { size, resource } = row.value;
    const enclosure: Enclosure = {
      id: newContentId(),
      contentType: resource.contentType ?? mimeType,
      size,
      // The row is read again in its turn, so that a thousand are not held at once.
      open: async () => this.binaries.open(await this.binaries.readable(binary)),
    };
    return { response: { ...request, mimeType, partId: enclosure.id }, enclosure, copies };
  }

  /** Once the answer has begun, a blob that is missing could only cut it short for all the others. */
  private async canOpen(row: Row<StoredBinary>): Promise<boolean> {
    try {
      const content = await this.binaries.open(row);
      if (!Buffer.isBuffer(content)) content.destroy();
      return true;
    } catch (err) {
      if (!(err instanceof BrokenBlob)) throw err;
      this.log.error({ err, binary: row.id }, 'A document’s bytes cannot be read');
      return false;
    }
  }
}

/** A line for each copy, which the registry files under its patient, and one for all that was refused. */
function audit(visit: Visit, given: Given[], errors: RegistryError[]): void {
  for (const { binary } of given.flatMap(({ copies }) => copies))
    visit.note({ ...RETRIEVAL, result: 'done', target: `Binary/${binary}` });
  const request = errors.map(({ location }) => location).join(' ');
  if (errors.length > 0) visit.conclude({ result: 'refused', reason: reasonFor(errors), request });
  else visit.leaveUnaudited();
}
