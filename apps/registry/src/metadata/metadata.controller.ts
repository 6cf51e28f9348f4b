import { Controller, Get, Res, UseGuards } from '@nestjs/common';
import { Policy } from '#fhir';
import { AcceptsFhir, Clock, sendFhir, Settings, type Reply } from '#platform';
import { capabilityStatement } from './capabilities.js';

@Controller()
export class MetadataController {
  private readonly statement: object;

  constructor(
    private readonly settings: Settings,
    policy: Policy,
    clock: Clock,
  ) {
    this.statement = capabilityStatement(settings.fhirBase, settings.metadata, clock.now(), policy);
  }

  /** A signpost for whoever opens the server's address. */
  @Get()
  home(): object {
    const { baseUrl, fhirBase } = this.settings;
    return {
      name: 'Cartulary',
      capabilities: `${fhirBase}/metadata`,
      documents: `${fhirBase}/DocumentReference`,
      deliveries: `${baseUrl}/api/deliveries`,
      api: `${baseUrl}/api/openapi.json`,
      health: `${baseUrl}/health/ready`,
    };
  }

  @Get('fhir/metadata')
  @UseGuards(AcceptsFhir)
  capabilities(@Res() reply: Reply): Promise<void> {
    return sendFhir(reply, { body: this.statement });
  }
}
