import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { localTarget, TOPICS, type Finding, type Inquiry } from '#documents';
import { Bus, Consumers, GroupPublisher, message } from '#messaging';
import { Store, Transaction } from '#storage';
import { Directory } from '../parties/directory.js';
import { Catalog } from '../records/catalog.js';
import { BINARY_USES } from '../register/binaries.js';
import { Identities } from '../xds/identities.js';
import { locate } from '../xds/locate.js';
import { Compartment } from './compartment.js';

/** Tells the other services what only the registry knows. It changes no record, and so needs no outbox. */
@Injectable()
export class Inquiries implements OnApplicationBootstrap {
  constructor(
    private readonly store: Store,
    private readonly bus: Bus,
    private readonly consumers: Consumers,
    private readonly identities: Identities,
  ) {}

  async onApplicationBootstrap(): Promise<void> {
    const publisher = new GroupPublisher(this.bus);
    await this.consumers.consume(TOPICS.inquiries, async ({ payload, correlationId }) => {
      const finding = await this.answer(payload);
      await publisher.send(message(TOPICS.findings, payload.id, finding, correlationId));
    });
  }

  private async answer({ id, party, binary, uniqueIds }: Inquiry): Promise<Finding> {
    const directory = new Directory(new Transaction(this.store));
    const compartment = party === undefined ? undefined : await Compartment.of(party, directory);
    return {
      inquiry: id,
      names: [...(compartment?.names ?? [])],
      binary:
        binary === undefined ? undefined : compartment && (await this.whose(binary, compartment)),
      documents: uniqueIds && (await locate(this.store, uniqueIds, compartment)),
      repository: uniqueIds && (await this.identities.oids()).repository,
    };
  }

  /** Bytes are a patient's if a document that has them is. */
  private async whose(binary: string, compartment: Compartment): Promise<Finding['binary']> {
    const use = (await this.store.get(BINARY_USES, binary))?.value;
    if (!use) return 'unused';
    for (const id of use.documents) {
      const document = await new Catalog(this.store).get('DocumentReference', id);
      if (document && compartment.holds(document.resource)) return 'theirs';
    }
    // Withdrawn bytes have no document left, and their patient may hear that they are gone.
    const names = localTarget(use.subject[0]) ? use.subject.slice(0, 1) : use.subject;
    const wereTheirs =
      use.documents.length === 0 && names.some((name) => compartment.names.includes(name));
    return wereTheirs ? 'theirs' : 'other';
  }
}
