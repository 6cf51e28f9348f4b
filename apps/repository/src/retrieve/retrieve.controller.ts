import { Readable } from 'node:stream';
import { Controller, Get, Param, Req, Res } from '@nestjs/common';
import { quote, Refusal } from '#documents';
import { FHIR_JSON, versionHeaders, type Reply, type Request } from '#platform';
import type { Row } from '#storage';
import { Binaries, type StoredBinary } from '../binaries/binaries.js';
import { binaryJson, wantsResource } from './as-resource.js';
import { isCached, wantedRange } from './ranges.js';

/** A document is someone else's content. A browser may show it, but not run it as this site. */
const DOCUMENT_HEADERS = {
  'content-security-policy': "sandbox; default-src 'none'",
  'accept-ranges': 'bytes',
};

@Controller('fhir/Binary/:id')
export class RetrieveController {
  constructor(private readonly binaries: Binaries) {}

  @Get(['', '_history/:version'])
  async retrieve(
    @Param() { id, version = '1' }: { id: string; version?: string },
    @Req() request: Request,
    @Res() reply: Reply,
  ): Promise<void> {
    const row = version === '1' ? await this.binaries.get(id) : undefined;
    if (!row)
      throw Refusal.of(
        'not-found',
        'not-found',
        `There is no Binary with the id ${quote(id)}, at version ${quote(version)}.`,
      );
    if (row.value.withdrawn)
      throw Refusal.of(
        'gone',
        'deleted',
        'This document was entered in error, and has been withdrawn.',
      );

    // A client may keep a copy, but must ask before using it: the document may be withdrawn.
    reply.headers({
      ...versionHeaders(row.value.resource.meta),
      vary: 'Accept',
      'cache-control': 'private, no-cache',
    });
    const asResource = wantsResource(request, row.value.resource.contentType);
    await (asResource ? this.sendResource(row, reply) : this.sendDocument(row, request, reply));
  }

  private async sendResource(row: Row<StoredBinary>, reply: Reply): Promise<void> {
    const json = binaryJson(row.value.resource, await this.binaries.open(row));
    await reply
      .type(`${FHIR_JSON}; charset=utf-8`)
      .send(Readable.from(json, { objectMode: false }));
  }

  private async sendDocument(
    row: Row<StoredBinary>,
    request: Request,
    reply: Reply,
  ): Promise<void> {
    const { resource, size, hash } = row.value;
    const etag = `"${Buffer.from(hash, 'base64').toString('hex')}"`;
    reply.headers({ ...DOCUMENT_HEADERS, etag });
    if (isCached(request, etag)) {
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
