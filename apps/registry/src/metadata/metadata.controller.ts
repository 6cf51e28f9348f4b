import { Controller, Get, Req, Res, UseGuards } from '@nestjs/common';
import { basesFor, Policy, shortVersion } from '#fhir';
import {
  AcceptsFhir,
  answerRelease,
  Clock,
  releaseInPath,
  releasesFor,
  sendFhir,
  Settings,
  type Reply,
  type Request,
} from '#platform';
import { capabilityStatement } from './capabilities.js';
import { statementIn } from './other-releases.js';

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
  capabilities(@Req() request: Request, @Res() reply: Reply): Promise<void> {
    const release = answerRelease(request);
    const base = basesFor(this.settings.fhirBase, releaseInPath(request)).to;
    const body = release === 'r4' ? this.statement : statementIn(release, this.statement, base);
    return sendFhir(reply, { body, isNative: true });
  }

  @Get('fhir/$versions')
  @UseGuards(AcceptsFhir)
  versions(@Req() request: Request, @Res() reply: Reply): Promise<void> {
    const parameter = [
      ...releasesFor(request).map((release) => ({
        name: 'version',
        valueCode: shortVersion(release),
      })),
      { name: 'default', valueCode: shortVersion(releaseInPath(request) ?? 'r4') },
    ];
    return sendFhir(reply, { body: { resourceType: 'Parameters', parameter } });
  }
}
