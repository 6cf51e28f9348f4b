import { Controller, Get, Req, Res } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { forbidden } from '#documents';
import { NeedsToken, Open } from '../access/permission.js';
import { visitOf } from '../access/visit.js';
import type { Request } from '../http/request.js';
import { Health } from './health.js';
import { Metrics } from './metrics.js';

@Controller()
export class ObserveController {
  constructor(
    private readonly health: Health,
    private readonly metrics: Metrics,
  ) {}

  @Get('health/live')
  @Open()
  live(): object {
    return { status: 'up' };
  }

  @Get('health/ready')
  @Open()
  async ready(@Res() reply: FastifyReply): Promise<void> {
    const checks = await this.health.report();
    const isUp = Object.values(checks).every((state) => state === 'up');
    await reply.status(isUp ? 200 : 503).send({ status: isUp ? 'up' : 'down', checks });
  }

  @Get('metrics')
  @NeedsToken()
  async scrape(@Req() request: Request, @Res() reply: FastifyReply): Promise<void> {
    if (visitOf(request).rights.hasPatientScope)
      throw forbidden(
        'Metrics count every patient’s records, so they take a token with no patient scope.',
      );
    const { registry } = this.metrics;
    await reply.type(registry.contentType).send(await registry.metrics());
  }
}
