import { Controller, Get, Post, Req, Res } from '@nestjs/common';
import {
  isPackaged,
  JudgedByHandler,
  NeedsToken,
  readSoap,
  sendSoap,
  sendWsdl,
  Settings,
  visitOf,
  type Reply,
  type Request,
} from '#platform';
import { writeRegistryResponse, type Call, type Enclosure, type SoapTransaction } from '#xds';
import { Binaries } from '../binaries/binaries.js';
import { LooseBlobs } from '../binaries/loose-blobs.js';
import { Enclosures } from './enclosures.js';
import { Provider } from './provider.js';
import { Retriever } from './retriever.js';

/** The Document Repository of XDS.b. */
@Controller('xds/repository')
export class XdsController {
  constructor(
    private readonly provider: Provider,
    private readonly retriever: Retriever,
    private readonly binaries: Binaries,
    private readonly loose: LooseBlobs,
    private readonly settings: Settings,
  ) {}

  @Get()
  @NeedsToken()
  wsdl(@Res() reply: Reply): Promise<void> {
    return sendWsdl(reply, 'Repository', this.settings.baseUrl);
  }

  @Post()
  @JudgedByHandler('operation')
  async call(@Req() request: Request, @Res() reply: Reply): Promise<void> {
    const { binaries, loose, settings } = this;
    const enclosures = new Enclosures(request, binaries, loose, settings);
    const { envelopeLimit } = enclosures;
    const answer = await readSoap(request, { actor: 'Repository', envelopeLimit, enclosures })
      .then((call) => this.answerTo(call, request, enclosures))
      .finally(() => enclosures.close());
    await sendSoap(reply, ...answer);
  }

  private async answerTo(
    { transaction, body }: Call,
    request: Request,
    enclosures: Enclosures,
  ): Promise<Answer> {
    if (transaction === 'ITI-43') {
      const { response, documents } = await this.retriever.retrieve(body, visitOf(request));
      return [transaction, response, documents];
    }
    const errors = await this.provider.provide(body, enclosures, request);
    // A sender that does not use MTOM may be unable to read it.
    return [transaction, writeRegistryResponse(errors), isPackaged(request) ? [] : undefined];
  }
}

type Answer = [transaction: SoapTransaction, body: string, documents?: Enclosure[]];
