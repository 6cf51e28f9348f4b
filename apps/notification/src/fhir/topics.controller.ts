import { Controller, Get, Param, Post, Req, Res, UseGuards } from '@nestjs/common';
import { matches } from '#documents';
import { entryFor, searchset, SUBSCRIPTION_TOPICS, TOPIC_SEARCH, topicResource } from '#fhir';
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

const TOPICS = SUBSCRIPTION_TOPICS.map(topicResource).sort((a, b) => (a.id < b.id ? -1 : 1));

/** ITI-114. The only Basic resources here are the topics. */
@Controller('fhir/Basic')
@UseGuards(AcceptsFhir)
export class TopicsController {
  constructor(
    private readonly settings: Settings,
    private readonly clock: Clock,
  ) {}

  @Get(['', '_search'])
  async search(@Req() request: Request, @Res() reply: Reply): Promise<void> {
    const { fhirBase } = this.settings;
    const { query, lenient } = await readSearch(request);
    const search = TOPIC_SEARCH.parse(query, { fhirBase, lenient, now: this.clock.now() });
    const found = TOPICS.filter((topic) =>
      matches(search.filter, topic.id, TOPIC_SEARCH.index(topic)),
    );
    const rest = found.filter(({ id }) => id > (search.cursor ?? ''));
    const page = rest.slice(0, search.count);
    const body = searchset(`${fhirBase}/Basic`, search, {
      entries: page.map((topic) => entryFor(topic, fhirBase)),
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
  read(@Param('id') id: string, @Res() reply: Reply): Promise<void> {
    const body = TOPICS.find((topic) => topic.id === id);
    if (!body) throw notFound('topic', id);
    return sendFhir(reply, { body });
  }
}
