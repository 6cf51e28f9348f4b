import { quote, Refusal, violation } from '#documents';
import { holdMemory, upTo, visitOf, type Limit, type Request, type Settings } from '#platform';
import { malformed, type Part } from '#xds';
import type { Binaries, Received } from '../binaries/binaries.js';
import type { LooseBlobs } from '../binaries/loose-blobs.js';
import { documentLimit } from '../submit/limits.js';
import { newBinaryId } from '../submit/targets.js';

/** How much of a message's documents is held in memory. Whatever follows goes straight to blobs. */
const HELD_BYTES = 4 * 1024 * 1024;

/** The documents of one MTOM message, each stored as it arrives. */
export class Enclosures {
  /** By Content-ID. */
  readonly parts = new Map<string, Received>();
  readonly envelopeLimit: Limit;
  readonly bodyLimit: Limit;
  private readonly blobs: string[] = [];
  private held = 0;
  private stopRenewing?: () => void;

  constructor(
    private readonly request: Request,
    private readonly binaries: Binaries,
    private readonly loose: LooseBlobs,
    private readonly settings: Settings,
  ) {
    const { maxRequestSize, maxDocumentSize } = settings;
    this.envelopeLimit = {
      bytes: maxRequestSize,
      name: 'CARTULARY_MAX_REQUEST_SIZE; send a larger document as a part of MTOM',
    };
    this.bodyLimit = {
      bytes: maxRequestSize + maxDocumentSize,
      name: 'CARTULARY_MAX_REQUEST_SIZE and CARTULARY_MAX_DOCUMENT_SIZE together',
    };
  }

  async take({ id, bytes }: Part): Promise<void> {
    const { request, parts, settings } = this;
    // Nothing is written for a caller who could not go on to submit it.
    visitOf(request).rights.demand('Binary', 'c');
    if (!id)
      throw malformed('A MIME part has no Content-ID: give it the one that its xop:Include names.');
    if (parts.has(id)) throw malformed(`Two MIME parts have the Content-ID ${quote(id)}.`);
    if (parts.size === settings.maxSetDocuments)
      throw new Refusal([violation.tooManyDocuments('Document', parts.size + 1, parts.size)]);

    const received = await this.binaries.receive(
      { resourceType: 'Binary', id: newBinaryId() },
      upTo(bytes, documentLimit(settings), 'A document'),
      HELD_BYTES - this.held,
    );
    parts.set(id, received);
    if (received.bytes) await holdMemory(request, (this.held += received.size));
    else {
      this.blobs.push(received.resource.id);
      // The next document may take longer to arrive than this one's lease runs.
      this.stopRenewing ??= this.loose.keepLeased(this.blobs);
    }
  }

  /** Removes the blobs that no submission has adopted. Any that it cannot are left for the sweep. */
  async close(): Promise<void> {
    this.stopRenewing?.();
    await Promise.allSettled(this.blobs.map((id) => this.loose.discard(id)));
  }
}
