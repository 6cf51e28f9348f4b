import { Controller, Get, Post, Req, Res } from '@nestjs/common';
import {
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
import { writeRegistryResponse } from '#xds';
import { Enroller } from './enroller.js';
import { Identities } from './identities.js';
import { Querier } from './querier.js';

/** The Document Registry of XDS.b. */
@Controller('xds')
export class XdsController {
  constructor(
    private readonly querier: Querier,
    private readonly enroller: Enroller,
    private readonly identities: Identities,
    private readonly settings: Settings,
  ) {}

  /** What a source or a consumer has to be configured with. */
  @Get()
  @NeedsToken()
  async about(): Promise<object> {
    const { baseUrl } = this.settings;
    const { repository, authority } = await this.identities.oids();
    return {
      registry: `${baseUrl}/xds/registry`,
      repository: `${baseUrl}/xds/repository`,
      repositoryUniqueId: repository,
      patientAuthority: authority,
    };
  }

  @Get('registry')
  @NeedsToken()
  wsdl(@Res() reply: Reply): Promise<void> {
    return sendWsdl(reply, 'Registry', this.settings.baseUrl);
  }

  @Post('registry')
  @JudgedByHandler('operation')
  async call(@Req() request: Request, @Res() reply: Reply): Promise<void> {
    const envelopeLimit = {
      bytes: this.settings.maxRequestSize,
      name: 'CARTULARY_MAX_REQUEST_SIZE',
    };
    const { transaction, body } = await readSoap(request, { actor: 'Registry', envelopeLimit });
    const visit = visitOf(request);
    const answer =
      transaction === 'ITI-18'
        ? await this.querier.answer(body, visit)
        : writeRegistryResponse(await this.enroller.register(body, visit));
    await sendSoap(reply, transaction, answer);
  }
}
