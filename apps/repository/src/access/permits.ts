import { Injectable } from '@nestjs/common';
import { beyondReach, type Reach } from '#documents';
import { Inquirer, type Visit } from '#platform';
import { Binaries } from '../binaries/binaries.js';

/** Keeps a caller who is confined to one patient from the bytes of any other. */
@Injectable()
export class Permits {
  constructor(
    private readonly binaries: Binaries,
    private readonly inquirer: Inquirer,
  ) {}

  /** Bytes that no document has yet are their uploader's. */
  async toRead(id: string, visit: Visit): Promise<void> {
    const reach = visit.rights.demand('Binary', 'r');
    if (!reach.patient) return;
    const whose = await this.whose(id, reach.patient, visit);
    if (whose !== 'theirs' && !(whose === 'unused' && (await this.isUploadOf(visit, id))))
      throw beyondReach(reach);
  }

  /** The Binaries that a request may link to. The registry sees to it that bytes have one patient. */
  linkable(reach: Reach, visit: Visit): Pick<Binaries, 'get'> {
    const { patient } = reach;
    if (!patient) return this.binaries;
    return {
      get: async (id) => {
        const isOwn = await this.isUploadOf(visit, id);
        if (!isOwn && (await this.whose(id, patient, visit)) !== 'theirs') throw beyondReach(reach);
        return this.binaries.get(id);
      },
    };
  }

  /** Likewise for `$validate`, which any token may ask. A wrong size or hash is answered with the right one. */
  comparable(visit: Visit): Pick<Binaries, 'get'> {
    const reach = visit.rights.reach('Binary', 'c', 'r');
    return reach ? this.linkable(reach, visit) : { get: () => Promise.resolve(undefined) };
  }

  private async whose(binary: string, party: string, visit: Visit): Promise<string | undefined> {
    return (await this.inquirer.ask({ party, binary }, visit.correlationId)).binary;
  }

  private async isUploadOf({ rights }: Visit, id: string): Promise<boolean> {
    return (await this.binaries.get(id))?.value.owner === rights.owner;
  }
}
