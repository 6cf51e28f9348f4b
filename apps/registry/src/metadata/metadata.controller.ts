import { Controller, Get, Req, Res, UseGuards } from '@nestjs/common';
import { Refusal } from '#documents';
import { basesFor, Policy, shortVersion } from '#fhir';
import {
  AcceptsFhir,
  answerRelease,
  Clock,
  NeedsToken,
  Open,
  releaseInPath,
  releasesFor,
  sendFhir,
  Settings,
  Verifier,
  type Reply,
  type Request,
  type ServerMetadata,
} from '#platform';
import { capabilityStatement } from './capabilities.js';
import { statementIn } from './other-releases.js';
import { securityOf, smartConfiguration } from './smart.js';

@Controller()
export class MetadataController {
  private readonly statement: { rest: object[] };

  constructor(
    private readonly settings: Settings,
    private readonly verifier: Verifier,
    policy: Policy,
    clock: Clock,
  ) {
    this.statement = capabilityStatement(settings.fhirBase, settings.metadata, clock.now(), policy);
  }

  @Get('fhir/metadata')
  @UseGuards(AcceptsFhir)
  @Open()
  async capabilities(@Req() request: Request, @Res() reply: Reply): Promise<void> {
    const security = securityOf(
      await this.identityServer(),
      this.settings.corsOrigins !== undefined,
    );
    const statement = {
      ...this.statement,
      rest: this.statement.rest.map((rest) => ({ ...rest, security })),
    };
    const release = answerRelease(request);
    const base = basesFor(this.settings.fhirBase, releaseInPath(request)).to;
    const body = release === 'r4' ? statement : statementIn(release, statement, base);
    await sendFhir(reply, { body, isNative: true });
  }

  @Get('fhir/.well-known/smart-configuration')
  @Open()
  async smart(): Promise<object> {
    const server = await this.identityServer();
    if (server) return smartConfiguration(server);
    throw Refusal.of(
      'not-found',
      'not-supported',
      'This server has no access control, and takes no token.',
    );
  }

  @Get('fhir/$versions')
  @UseGuards(AcceptsFhir)
  @NeedsToken()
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

  /** Absent without access control, and empty where all tokens are our own. */
  private async identityServer(): Promise<ServerMetadata | undefined> {
    const { identityServer: server } = this.verifier;
    if (!server) return this.settings.hasAccessControl ? {} : undefined;
    const known = { ...(await server.metadata()), issuer: server.issuer };
    return server.jwksUrl ? { jwks_uri: server.jwksUrl, ...known } : known;
  }
}
