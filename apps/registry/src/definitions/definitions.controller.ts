import { Controller, Get, Param, Post, Req, Res, UseGuards } from '@nestjs/common';
import { Refusal } from '#documents';
import {
  DEFINITION_SEARCHES,
  Policy,
  searchAmong,
  type Definition,
  type SimpleSearch,
} from '#fhir';
import {
  AcceptsFhir,
  Clock,
  NeedsToken,
  readSearch,
  sendFhir,
  Settings,
  type Reply,
  type Request,
} from '#platform';
import { notFound } from '#storage';

/** A profile with its snapshot runs to hundreds of kilobytes, so pages are shorter than of records. */
const [DEFAULT_COUNT, MAX_COUNT] = [20, 100];

/** The policy's definitions, which can be read and searched, and not written. */
@Controller(DEFINITION_SEARCHES.map(({ type }) => `fhir/${type}`))
@UseGuards(AcceptsFhir)
export class DefinitionsController {
  constructor(
    private readonly policy: Policy,
    private readonly settings: Settings,
    private readonly clock: Clock,
  ) {}

  @Get(['', '_search'])
  @NeedsToken()
  async search(@Req() request: Request, @Res() reply: Reply): Promise<void> {
    const { fhirBase, maxCount } = this.settings;
    const kind = this.kindOf(request);
    const { query, lenient } = await readSearch(request);
    const counts = { usual: DEFAULT_COUNT, most: Math.min(MAX_COUNT, maxCount) };
    const context = { fhirBase, lenient, counts, now: this.clock.now() };
    const body = searchAmong(this.all(kind), kind, query, context);
    await sendFhir(reply, { body }, query);
  }

  @Post('_search')
  @NeedsToken()
  searchByPost(@Req() request: Request, @Res() reply: Reply): Promise<void> {
    return this.search(request, reply);
  }

  @Get(':id')
  @NeedsToken()
  read(@Param('id') id: string, @Req() request: Request, @Res() reply: Reply): Promise<void> {
    const kind = this.kindOf(request);
    const body = this.all(kind).find((item) => item.id === id);
    if (!body) throw notFound(kind.type, id);
    return sendFhir(reply, { body });
  }

  private kindOf({ routeOptions }: Request): SimpleSearch {
    const name = routeOptions.url?.split('/')[2] ?? '';
    const kind = DEFINITION_SEARCHES.find(({ type }) => type === name);
    if (kind && !this.policy.isEmpty) return kind;
    const message = `This server has no policy (CARTULARY_POLICY_DIR), and so no ${name}.`;
    throw Refusal.of('not-found', 'not-supported', message);
  }

  private all({ type }: SimpleSearch): Definition[] {
    return this.policy.definitions.filter(({ resourceType }) => resourceType === type);
  }
}
