import { Controller, Get, Header, Param, Req } from '@nestjs/common';
import { forbidden } from '#documents';
import { answerIn, basesFor, rebased, stringifyJson } from '#fhir';
import { JudgedByHandler, Settings, visitOf, type Request } from '#platform';
import { answerFor } from './answers.js';
import { disclose } from './disclosure.js';
import { Verdicts } from './verdicts.js';

@Controller('api/submissions')
export class ReceiptsController {
  constructor(
    private readonly verdicts: Verdicts,
    private readonly settings: Settings,
  ) {}

  @Get(':id')
  @Header('content-type', 'application/json; charset=utf-8')
  @JudgedByHandler('read', 'submission')
  async read(@Param('id') id: string, @Req() request: Request): Promise<string> {
    const visit = visitOf(request);
    const receipt = await this.verdicts.receipt(id);
    // A submission with no entries is keyed by its own id, and any other by a name.
    const patients = receipt.key === id ? [] : [[receipt.key]];
    visit.describe({ patients });
    if (!visit.rights.owns(receipt.owner, '*'))
      throw forbidden(
        'A submission’s verdict is for its sender: ask with the same kind of token as it was sent with.',
      );
    visit.describe({ patients: [...patients, ...disclose(receipt, visit.rights)] });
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
