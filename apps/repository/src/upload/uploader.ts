import { Injectable } from '@nestjs/common';
import {
  isObject,
  MAX_METADATA_BYTES,
  MEDIA_TYPE,
  Refusal,
  refuseIfAny,
  violation,
} from '#documents';
import {
  formatOf,
  linksOf,
  localize,
  Policy,
  resourceIn,
  type Binary,
  type Format,
  type Parsed,
} from '#fhir';
import {
  bodyAsFhir,
  collect,
  contentType,
  header,
  Settings,
  streamBody,
  visitOf,
  within,
  type Request,
  type Visit,
} from '#platform';
import {
  Binaries,
  measure,
  type Received,
  type Prepared,
  type StoredBinary,
} from '../binaries/binaries.js';
import { bytesProblems } from '../submit/by-policy.js';
import { binaryProblems, decodeBinary } from '../submit/content.js';
import { idempotencyOf, type Idempotency } from '../submit/idempotency.js';
import { Intake } from '../submit/intake.js';
import { documentLimit, requestLimit, uploadLimit } from '../submit/limits.js';
import { newBinaryId } from '../submit/targets.js';
import { saysBinary, sniff } from './sniff.js';

/** Stores bytes ahead of the document that will describe them. The registry has no part in this. */
@Injectable()
export class Uploader {
  constructor(
    private readonly binaries: Binaries,
    private readonly intake: Intake,
    private readonly settings: Settings,
    private readonly policy: Policy,
  ) {}

  async upload(request: Request): Promise<StoredBinary> {
    const prepared = await this.prepare(request);
    const { resource, size, hash } = prepared.binary;
    if (size === 0) throw new Refusal([violation.emptyBinary('Binary.data')]);

    return this.keep(
      prepared,
      visitOf(request),
      idempotencyOf(request, () => `${resource.contentType ?? ''} ${size} ${hash}`),
    );
  }

  /** Stores a valid Binary resource, found at `path` in a request. */
  async uploadResource(
    binary: Binary,
    path: string,
    visit: Visit,
    idempotency?: Idempotency,
  ): Promise<StoredBinary> {
    visit.rights.demand('Binary', 'c', path);
    const [prepared] = await this.binaries.prepareAll([this.decode(binary, path, newBinaryId())]);
    return this.keep(prepared as Prepared, visit, idempotency);
  }

  private async keep(
    prepared: Prepared,
    visit: Visit,
    idempotency?: Idempotency,
  ): Promise<StoredBinary> {
    const { id } = prepared.binary.resource;
    const earlier = await this.intake.commit({
      id,
      binaries: [{ ...prepared, binary: { ...prepared.binary, owner: visit.rights.owner } }],
      activity: visit.activity({
        interaction: 'create',
        transaction: undefined,
        target: `Binary/${id}`,
      }),
      idempotency,
    });
    return (earlier && (await this.binaries.get(earlier))?.value) || prepared.binary;
  }

  private async prepare(request: Request): Promise<Prepared> {
    const type = header(request, 'content-type') ?? '';
    // curl labels a body as a form when it is given no type, and no document is one.
    if (
      !MEDIA_TYPE.test(type) ||
      /^(application\/x-www-form-urlencoded|multipart\/form-data)/i.test(type)
    ) {
      const message =
        'Send the document itself as the body, with its media type in Content-Type, as in application/pdf.';
      throw Refusal.of('unsupported-media', 'not-supported', message);
    }
    const resource = { resourceType: 'Binary', id: newBinaryId(), contentType: type } as const;
    const limit = formatOf(type) ? uploadLimit(this.settings) : documentLimit(this.settings);
    const sent = streamBody(request, limit);
    // Left half read by a failure, the body would stall the next request on its connection.
    return this.receive(request, resource, sent).finally(() => sent.return(undefined));
  }

  private async receive(
    request: Request,
    resource: Binary & { id: string; contentType: string },
    sent: AsyncGenerator<Buffer>,
  ): Promise<Prepared> {
    const essence = contentType(request)?.essence ?? '';
    const format = formatOf(essence);
    if (!format) return this.binaries.prepareStream(this.admitted(resource), sent);
    const { isDocument, body } = await sniff(request, sent, format);
    if (isDocument) {
      const document = within(request, body, documentLimit(this.settings));
      return this.binaries.prepareStream(this.admitted(resource), document);
    }

    // The body is a Binary resource, or else a document that happens to be JSON.
    const bytes = await collect(request, within(request, body, requestLimit(this.settings)));
    const wrapped = this.unwrap(this.parse(request, essence, format, bytes), resource.id);
    const [prepared] = await this.binaries.prepareAll([
      wrapped ?? { resource: this.admitted(resource), bytes, ...measure(bytes) },
    ]);
    return prepared as Prepared;
  }

  private admitted<R extends { contentType: string }>(resource: R): R {
    refuseIfAny(bytesProblems(resource.contentType, 'Binary', this.policy));
    return resource;
  }

  private unwrap(body: Parsed | undefined, id: string): Received | undefined {
    if (!isObject(body?.value) || body.value.resourceType !== 'Binary') return undefined;
    return this.decode(resourceIn(body) as Binary, 'Binary', id);
  }

  private decode(binary: Binary, path: string, id: string): Received {
    refuseIfAny([...binaryProblems(binary, path), ...this.policy.judge(binary, path).problems]);
    localize(linksOf(binary, path), this.settings.fhirBase);
    const decoded = decodeBinary(binary, id);
    if (Buffer.byteLength(JSON.stringify(decoded.resource)) <= MAX_METADATA_BYTES) return decoded;
    throw Refusal.of(
      'too-large',
      'too-long',
      `The Binary passes the limit of ${MAX_METADATA_BYTES} bytes of metadata.`,
    );
  }

  /** What claims to be FHIR must parse. Other JSON is a document like any other, and is not judged. */
  private parse(
    request: Request,
    essence: string,
    format: Format,
    bytes: Buffer,
  ): Parsed | undefined {
    try {
      return bodyAsFhir(request, bytes, this.settings.maxDepth, 'Binary');
    } catch (error) {
      // What is only too costly to read is a document too, unless it is a Binary.
      const isCostly = error instanceof Refusal && /^(overloaded|too-large)$/.test(error.category);
      const mustParse = isCostly ? saysBinary(bytes, format) : /xml|fhir/.test(essence);
      if (mustParse) throw error;
      return undefined;
    }
  }
}
