import { Controller, Get, Param, Req, Res } from '@nestjs/common';
import { Refusal } from '#documents';
import { acceptsGzip, header, Open, Settings, Verifier, type Reply, type Request } from '#platform';
import { ConsoleFiles, type ConsoleFile } from './files.js';
import { pageHeaders } from './headers.js';

@Controller()
export class ConsoleController {
  constructor(
    private readonly files: ConsoleFiles,
    private readonly settings: Settings,
    private readonly verifier: Verifier,
  ) {}

  /** The console for a browser, and a signpost for a program. */
  @Get()
  @Open()
  async home(@Req() request: Request, @Res() reply: Reply): Promise<void> {
    reply.header('vary', 'Accept');
    if (!header(request, 'accept')?.includes('text/html')) {
      await reply.send(this.signpost());
      return;
    }
    const { bytes } = await this.file('index.html');
    const base = new URL(`${this.settings.baseUrl}/`).pathname.replaceAll('&', '&amp;');
    const identity = await this.verifier.identityServer?.metadata();
    await reply
      .headers(pageHeaders(identity?.token_endpoint))
      .type('text/html; charset=utf-8')
      .send(bytes.toString().replace('<base href="/"', () => `<base href="${base}"`));
  }

  /** Each has its digest or its version in its path, and so never changes. */
  @Get('assets/*')
  @Open()
  async asset(
    @Param('*') name: string,
    @Req() request: Request,
    @Res() reply: Reply,
  ): Promise<void> {
    const { type, bytes, gzipped } = await this.file(`assets/${name}`);
    const isPacked = acceptsGzip(request);
    await reply
      // A worker is held to the policy of its own script, and not to the page's.
      .headers(pageHeaders())
      .headers({ 'cache-control': 'public, max-age=31536000, immutable', vary: 'Accept-Encoding' })
      .headers(isPacked ? { 'content-encoding': 'gzip' } : {})
      .type(type)
      .send(isPacked ? gzipped : bytes);
  }

  private async file(name: string): Promise<ConsoleFile> {
    const file = await this.files.get(name);
    if (file) return file;
    throw Refusal.of('not-found', 'not-found', 'The console has no such file: reload the page.');
  }

  private signpost(): object {
    const { baseUrl, fhirBase, hasAccessControl, authIssuer, authAudience } = this.settings;
    const oauth = authIssuer && {
      clientId: this.settings.consoleClientId,
      scope: this.settings.consoleScope,
      audience: authAudience ?? fhirBase,
    };
    return {
      name: 'Cartulary',
      console: `${baseUrl}/`,
      capabilities: `${fhirBase}/metadata`,
      documents: `${fhirBase}/DocumentReference`,
      deliveries: `${baseUrl}/api/deliveries`,
      api: `${baseUrl}/api/openapi.json`,
      health: `${baseUrl}/health/ready`,
      signIn: hasAccessControl ? { oauth } : undefined,
    };
  }
}
