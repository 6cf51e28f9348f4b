import { Controller, Get } from '@nestjs/common';
import { NeedsToken } from '../access/permission.js';
import { Settings } from '../settings/settings.js';
import { asyncApi } from './asyncapi.js';
import { openApi } from './openapi.js';

/** The version of the interface, which later releases only add to. */
const VERSION = '1';

/** Every process answers for the whole exchange, so a proxy may send these to any. */
@Controller('api')
export class DescribeController {
  constructor(private readonly settings: Settings) {}

  @Get('openapi.json')
  @NeedsToken()
  openApi(): object {
    return openApi(this.settings, VERSION);
  }

  @Get('asyncapi.json')
  @NeedsToken()
  asyncApi(): object {
    return asyncApi(this.settings, VERSION);
  }
}
