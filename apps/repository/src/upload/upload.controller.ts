import { Controller, Post, Req, Res } from '@nestjs/common';
import { NeedsScope, sendFhir, Settings, type Reply, type Request } from '#platform';
import { resultFor } from '../binaries/binaries.js';
import { formOf, singleAnswer } from '../receipts/answers.js';
import { Uploader } from './uploader.js';

@Controller('fhir/Binary')
export class UploadController {
  constructor(
    private readonly uploader: Uploader,
    private readonly settings: Settings,
  ) {}

  /** It refuses no `Accept`, since clients often accept only the type they sent. */
  @Post()
  @NeedsScope('create', 'Binary')
  async upload(@Req() request: Request, @Res() reply: Reply): Promise<void> {
    const binary = await this.uploader.upload(request);
    const result = { ...resultFor(binary), resource: binary.resource };
    await sendFhir(reply, singleAnswer(result, formOf(request, 'single'), this.settings));
  }
}
