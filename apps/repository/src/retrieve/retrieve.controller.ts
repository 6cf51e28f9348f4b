import { pipeline, Readable } from 'node:stream';
import { createGzip } from 'node:zlib';
import { Controller, Get, Param, Req, Res } from '@nestjs/common';
import { Refusal } from '#documents';
import { DIALECTS, etagOf, type Format } from '#fhir';
import {
  acceptsGzip,
  answerRelease,
  answerType,
  GZIP,
  isCached,
  NeedsScope,
  versionHeaders,
  visitOf,
  type Reply,
  type Request,
} from '#platform';
import type { Row } from '#storage';
import { Permits } from '../access/permits.js';
import { Binaries, type StoredBinary } from '../binaries/binaries.js';
import { binaryText, wantedForm } from './as-resource.js';
import { wantedRange } from './ranges.js';

/** A document is someone else's content. A browser may show it, but not run it as this site. */
const DOCUMENT_HEADERS = {
  'content-security-policy': "sandbox; default-src 'none'",
  'accept-ranges': 'bytes',
};

@Controller('fhir/Binary/:id')
export class RetrieveController {
  constructor(
    private readonly binaries: Binaries,
    private readonly permits: Permits,
  ) {}

  @Get(['', '_history/:version'])
  @NeedsScope('read', 'Binary')
  async retrieve(
    @Param() { id, version }: { id: string; version?: string },
    @Req() request: Request,
    @Res() reply: Reply,
  ): Promise<void> {
    await this.permits.toRead(id, visitOf(request));
    const row = await this.binaries.readable(id, version);

    // A client may keep a copy, but must ask before using it: the document may be withdrawn.
    reply.headers({
      ...versionHeaders(row.value.resource.meta),
      vary: 'Accept, Accept-Encoding',
      'cache-control': 'private, no-cache',
    });
    const form = wantedForm(request, row.value.resource.contentType);
    await (form === 'document'
      ? this.sendDocument(row, request, reply)
      : this.sendResource(row, form, request, reply));
  }

  private async sendResource(
    row: Row<StoredBinary>,
    format: Format,
    request: Request,
    reply: Reply,
  ): Promise<void> {
    const { resource } = row.value;
    const release = answerRelease(request);
    if (isCached(request, etagOf('1'), resource.meta?.lastUpdated)) {
      await reply.status(304).send();
      return;
    }
    const text = binaryText(resource, await this.binaries.open(row), format, DIALECTS[release]);
    const body = Readable.from(text, { objectMode: false });
    const isPacked = acceptsGzip(request);
    if (isPacked) reply.header('content-encoding', 'gzip');
    await reply
      .type(answerType(request, format, release))
      .send(isPacked ? pipeline(body, createGzip(GZIP), () => undefined) : body);
  }

  private async sendDocument(
    row: Row<StoredBinary>,
    request: Request,
    reply: Reply,
  ): Promise<void> {
    const { resource, size, hash } = row.value;
    const etag = `"${Buffer.from(hash, 'base64').toString('hex')}"`;
    reply.headers({ ...DOCUMENT_HEADERS, etag });
    if (isCached(request, etag, resource.meta?.lastUpdated)) {
      await reply.status(304).send();
      return;
    }

    const range = wantedRange(request, size, etag);
    if (range === 'unsatisfiable') {
      reply.header('content-range', `bytes */${size}`);
      throw Refusal.of(
        'unsatisfiable-range',
        'value',
        `The range lies outside the document, which has ${size} bytes.`,
      );
    }
    const body =
      request.method === 'HEAD' ? Readable.from([]) : await this.binaries.open(row, range);
    if (range)
      reply.status(206).header('content-range', `bytes ${range.start}-${range.end}/${size}`);
    reply.headers({
      'content-type': resource.contentType,
      'content-length': range ? range.end - range.start + 1 : size,
    });
    await reply.send(body);
  }
}
