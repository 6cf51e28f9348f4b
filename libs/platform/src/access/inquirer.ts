import { randomUUID } from 'node:crypto';
import { EventEmitter, once } from 'node:events';
import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { TOPICS, Unavailable, type Finding, type Inquiry } from '#documents';
import { Bus, Consumers, GroupPublisher, message } from '#messaging';

const PATIENCE_MS = 10_000;

/**
 * Asks the registry what only it knows. A copy of its answer kept here would go on granting access
 * after a correction had taken it away, so each request asks anew.
 */
@Injectable()
export class Inquirer implements OnApplicationBootstrap {
  private readonly findings = new EventEmitter();
  private readonly publisher: GroupPublisher;

  constructor(
    private readonly bus: Bus,
    private readonly consumers: Consumers,
  ) {
    this.publisher = new GroupPublisher(bus);
  }

  async onApplicationBootstrap(): Promise<void> {
    await this.consumers.watch(TOPICS.findings, (finding) =>
      this.findings.emit(finding.inquiry, finding),
    );
  }

  async ask(question: Omit<Inquiry, 'id'>, correlationId: string): Promise<Finding> {
    await this.bus.assertAvailable();
    const id = randomUUID();
    const answer = once(this.findings, id, { signal: AbortSignal.timeout(PATIENCE_MS) }).catch(
      () => {
        throw new Unavailable('registry');
      },
    );
    const [[finding]] = await Promise.all([
      answer as Promise<[Finding]>,
      this.publisher.send(message(TOPICS.inquiries, id, { ...question, id }, correlationId)),
    ]);
    return finding;
  }
}
