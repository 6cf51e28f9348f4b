import { Controller, Get, Header, Param } from '@nestjs/common';
import { answerIn, basesFor, rebased, stringifyJson } from '#fhir';
import { Settings } from '#platform';
import { answerFor } from './answers.js';
import { Verdicts } from './verdicts.js';

@Controller('api/submissions')
export class ReceiptsController {
  constructor(
    private readonly verdicts: Verdicts,
    private readonly settings: Settings,
  ) {}

  @Get(':id')
  @Header('content-type', 'application/json; charset=utf-8')
  async read(@Param('id') id: string): Promise<string> {
    const receipt = await this.verdicts.receipt(id);
    const { status, headers, body } = answerFor(receipt, this.settings) ?? {};
    const bases = basesFor(this.settings.fhirBase, receipt.base);
    return stringifyJson({
      id,
      state: receipt.outcome?.state ?? 'queued',
      status,
      location: headers?.location && rebased(headers.location, bases),
      answer: body && answerIn(receipt.release ?? 'r4', body, bases),
    });
  }
}
