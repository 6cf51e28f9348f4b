import { Injectable } from '@nestjs/common';
import {
  isObject,
  MAX_METADATA_BYTES,
  MEDIA_TYPE,
  Refusal,
  refuseIfAny,
  violation,
} from '#documents';
import { linksOf, localize, structureProblems, type Binary } from '#fhir';
import {
  bodyAsJson,
  contentType,
  FHIR_JSON,
  header,
  JSON_TYPES,
  readBody,
  Settings,
  streamBody,
  type Request,
} from '#platform';
import {
  Binaries,
  measure,
  type InlineBinary,
  type Prepared,
  type StoredBinary,
} from '../binaries/binaries.js';
import { binaryProblems, decodeBinary } from '../submit/content.js';
import { idempotencyOf } from '../submit/idempotency.js';
import { Intake } from '../submit/intake.js';
import { documentLimit, requestLimit } from '../submit/limits.js';
import { newBinaryId } from '../submit/targets.js';

const FHIR_XML = 'application/fhir+xml';

/** Stores bytes ahead of the document that will describe them. The registry has no part in this. */
@Injectable()
export class Uploader {
  constructor(
    private readonly binaries: Binaries,
    private readonly intake: Intake,
    private readonly settings: Settings,
  ) {}

  async upload(request: Request): Promise<StoredBinary> {
    const prepared = await this.prepare(request);
    const { resource, size, hash } = prepared.binary;
    if (size === 0) throw new Refusal([violation.emptyBinary('Binary.data')]);

    const idempotency = idempotencyOf(request, `${resource.contentType ?? ''} ${size} ${hash}`);
    const earlier = await this.intake.commit({
      id: resource.id,
      binaries: [prepared],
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
    const essence = contentType(request)?.essence ?? '';
    if (![...JSON_TYPES, FHIR_XML].includes(essence)) {
      return this.binaries.prepareStream(
        resource,
        streamBody(request, documentLimit(this.settings)),
      );
    }

    // In a FHIR format, the body is either a Binary resource or a document that happens to be FHIR.
    const bytes = await readBody(request, requestLimit(this.settings));
    const wrapped = this.unwrap(request, essence, bytes, resource.id);
    const [prepared] = await this.binaries.prepareAll([
      wrapped ?? { resource, bytes, ...measure(bytes) },
    ]);
    return prepared as Prepared;
  }

  private unwrap(
    request: Request,
    essence: string,
    bytes: Buffer,
    id: string,
  ): InlineBinary | undefined {
    if (essence === FHIR_XML) {
      if (!/^[^<]*(<[?!][^>]*>\s*)*<(\w+:)?Binary[\s>]/.test(bytes.toString('latin1', 0, 2048)))
        return undefined;
      throw Refusal.of(
        'unsupported-media',
        'not-supported',
        `A Binary resource in XML is not supported: send ${FHIR_JSON}, or the raw bytes.`,
      );
    }
    const body = this.parse(request, essence, bytes);
    if (!isObject(body) || body.resourceType !== 'Binary') return undefined;

    refuseIfAny(structureProblems(body));
    const binary = body as unknown as Binary;
    refuseIfAny(binaryProblems(binary, 'Binary'));
    localize(linksOf(binary, 'Binary'), this.settings.fhirBase);
    const decoded = decodeBinary(binary, id);
    if (Buffer.byteLength(JSON.stringify(decoded.resource)) <= MAX_METADATA_BYTES) return decoded;
    throw Refusal.of(
      'too-large',
      'too-long',
      `The Binary passes the limit of ${MAX_METADATA_BYTES} bytes of metadata.`,
    );
  }

  /** What claims to be FHIR must parse. Other JSON is a document like any other, and is not judged. */
  private parse(request: Request, essence: string, bytes: Buffer): unknown {
    try {
      return bodyAsJson(request, bytes, this.settings.maxDepth);
    } catch (error) {
      if (essence.includes('fhir')) throw error;
      return undefined;
    }
  }
}
