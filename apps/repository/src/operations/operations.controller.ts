import { Controller, Param, Post, Req, Res, UseGuards } from '@nestjs/common';
import { quote, Refusal, type Resource } from '#documents';
import { formatOf, isResourceType, OPERATIONS, type OperationName, type Parsed } from '#fhir';
import {
  AcceptsFhir,
  bodyRelease,
  Clock,
  header,
  JudgedByHandler,
  queryOf,
  sendFhir,
  Settings,
  visitOf,
  type FhirAnswer,
  type Reply,
  type Request,
} from '#platform';
import { alone } from '../submit/claims.js';
import { readFhir } from '../submit/read-fhir.js';
import { Submitter } from '../submit/submitter.js';
import { generated } from './generate.js';
import { inputsOf } from './inputs.js';
import { Validator } from './validator.js';

interface Target {
  type: string;
  id?: string;
  operation: string;
}

@Controller('fhir/:type')
@UseGuards(AcceptsFhir)
export class OperationsController {
  constructor(
    private readonly submitter: Submitter,
    private readonly validator: Validator,
    private readonly settings: Settings,
    private readonly clock: Clock,
  ) {}

  @Post([':operation', ':id/:operation'])
  @JudgedByHandler('operation')
  async invoke(
    @Param() target: Target,
    @Req() request: Request,
    @Res() reply: Reply,
  ): Promise<void> {
    const name = operationAt(target);
    const visit = visitOf(request);
    if (name !== 'validate') visit.describe({ interaction: 'create', transaction: 'ITI-106' });
    const { bytes, body } = await readFhir(request, this.settings);
    await sendFhir(
      reply,
      await (name === 'validate'
        ? this.validator.validate(
            target,
            inputsOf(body, queryOf(request), 'resource', ['mode', 'profile']),
            { visit, release: bodyRelease(request) },
          )
        : this.generate(request, bytes, body)),
    );
  }

  private generate(request: Request, bytes: Buffer, body: Parsed): Promise<FhirAnswer> {
    const { maxDepth, metadata } = this.settings;
    const format = formatOf(header(request, 'content-type')) ?? 'json';
    const inputs = inputsOf(body, queryOf(request), 'document', []);
    const interaction = generated(inputs, {
      format,
      maxDepth,
      level: metadata,
      now: this.clock.now(),
    });
    // The sender wrote the document. Its metadata is held to the policy once the registry has settled it.
    const resource = inputs.resource?.value as Resource;
    const sent = { resource, path: inputs.path ?? resource.resourceType };
    const submittal = { ...alone(interaction, metadata), sent };
    return this.submitter.answer(submittal, request, bytes, 'generated');
  }
}

function operationAt({ type, id, operation }: Target): OperationName {
  const name = (Object.keys(OPERATIONS) as OperationName[]).find(
    (known) => operation === `$${known}`,
  );
  const only = name && OPERATIONS[name].type;
  if (name && isResourceType(type) && (!only || (only === type && id === undefined))) return name;
  const message = `There is no operation ${quote(operation)} here: there are {type}/$validate and DocumentReference/$generate-metadata. To create a record with its id, use PUT.`;
  throw Refusal.of('not-found', 'not-supported', message);
}
