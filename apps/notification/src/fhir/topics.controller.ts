import { Controller, Get, Param, Post, Req, Res, UseGuards } from '@nestjs/common';
import { searchAmong, SUBSCRIPTION_TOPICS, TOPIC_SEARCH, topicResource } from '#fhir';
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

const TOPICS = SUBSCRIPTION_TOPICS.map(topicResource);

/** ITI-114. The only Basic resources here are the topics. */
@Controller('fhir/Basic')
@UseGuards(AcceptsFhir)
export class TopicsController {
  constructor(
    private readonly settings: Settings,
    private readonly clock: Clock,
  ) {}

  @Get(['', '_search'])
  @NeedsToken()
  async search(@Req() request: Request, @Res() reply: Reply): Promise<void> {
    const { fhirBase } = this.settings;
    const { query, lenient } = await readSearch(request);
    const context = { fhirBase, lenient, now: this.clock.now() };
    const body = searchAmong(TOPICS, TOPIC_SEARCH, query, context);
    await sendFhir(reply, { body }, query);
  }

  @Post('_search')
  @NeedsToken()
  searchByPost(@Req() request: Request, @Res() reply: Reply): Promise<void> {
    return this.search(request, reply);
  }

  @Get(':id')
  @NeedsToken()
  read(@Param('id') id: string, @Res() reply: Reply): Promise<void> {
    const body = TOPICS.find((topic) => topic.id === id);
    if (!body) throw notFound('topic', id);
    return sendFhir(reply, { body });
  }
}
