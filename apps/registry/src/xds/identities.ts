import { Injectable } from '@nestjs/common';
import { Settings } from '#platform';
import { Store, transact } from '#storage';
import { oidFor } from '#xds';
import { ownOid } from '../records/identity.js';

export interface Oids {
  repository: string;
  /** The authority of the Patients' own ids. */
  registry: string;
  /** That of the affinity domain's patient ids. */
  authority?: string;
}

/** Who this exchange is in XDS. */
@Injectable()
export class Identities {
  private known?: Oids;

  constructor(
    private readonly store: Store,
    private readonly settings: Settings,
  ) {}

  async oids(): Promise<Oids> {
    const { repositoryOid, patientAuthorityOid: authority } = this.settings;
    return (this.known ??= await transact(this.store, async (transaction) => ({
      repository: repositoryOid ?? oidFor(await ownOid(transaction, 'repository')),
      registry: oidFor(await ownOid(transaction, 'registry')),
      authority,
    })));
  }
}
