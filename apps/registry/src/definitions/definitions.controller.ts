import { Controller, Get, Param, Post, Req, Res, UseGuards } from '@nestjs/common';
import { matches, Refusal } from '#documents';
import {
  DEFINITION_SEARCHES,
  entryFor,
  Policy,
  searchset,
  type Definition,
  type SimpleSearch,
} from '#fhir';
import {
  AcceptsFhir,
  Clock,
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
  private readonly definitions: Definition[];

  constructor(
    private readonly policy: Policy,
    private readonly settings: Settings,
    private readonly clock: Clock,
  ) {
    this.definitions = policy.definitions.toSorted((a, b) => (a.id < b.id ? -1 : 1));
  }

  @Get(['', '_search'])
  async search(@Req() request: Request, @Res() reply: Reply): Promise<void> {
    const { fhirBase, maxCount } = this.settings;
    const kind = this.kindOf(request);
    const { query, lenient } = await readSearch(request);
    const search = kind.parse(query, { fhirBase, lenient, now: this.clock.now() });
    const found = this.all(kind).filter((item) =>
      matches(search.filter, item.id, kind.index(item)),
    );
    const rest = found.filter(({ id }) => id > (search.cursor ?? ''));
    const page = rest.slice(0, Math.min(search.count ?? DEFAULT_COUNT, MAX_COUNT, maxCount));
    const body = searchset(`${fhirBase}/${kind.type}`, search, {
      entries: page.map((item) => entryFor(item, fhirBase)),
      total: found.length,
      next: page.length < rest.length ? page.at(-1)?.id : undefined,
    });
    await sendFhir(reply, { body }, query);
  }

  @Post('_search')
  searchByPost(@Req() request: Request, @Res() reply: Reply): Promise<void> {
    return this.search(request, reply);
  }

  @Get(':id')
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
    return this.definitions.filter(({ resourceType }) => resourceType === type);
  }
}
