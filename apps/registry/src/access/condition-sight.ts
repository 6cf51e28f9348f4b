import { forbidden, type RecordType, type Rights } from '#documents';
import { decodeQuery } from '#fhir';
import type { Store } from '#storage';
import { Lookup } from '../search/lookup.js';
import type { Compartment } from './compartment.js';
import { NAMING_CHAIN } from './sight.js';

/** What any sender needs, to name a record or to keep from making it twice. */
const NAMING_PARAMETERS = ['_id', 'identifier', 'hash', 'status'];

/** What the conditions of a submission may see. Each is a search, whose result its sender learns. */
export class ConditionSight {
  readonly lookup: Lookup;

  /** `compartment` is that of a sender who is confined to one patient. */
  constructor(
    private readonly store: Store,
    private readonly rights: Rights,
    private readonly compartment?: Compartment,
  ) {
    this.lookup = new Lookup(store, (type) => compartment?.filterFor(type));
  }

  admit(type: RecordType, criteria: string): void {
    const names = [...decodeQuery(criteria).keys()];
    const isNamed = names.includes('_id') || names.includes('identifier');
    if (!isNamed || !names.every((name) => NAMING_PARAMETERS.includes(name))) this.demand(type);
  }

  lookupFor(name: string): Lookup {
    if (NAMING_CHAIN.test(name)) return this.lookup;
    return new Lookup(this.store, (type) => {
      this.demand(type);
      return this.compartment?.filterFor(type);
    });
  }

  private demand(type: RecordType): void {
    const reach = this.rights.reach(type, 'r', 's');
    if (reach && (!reach.patient || this.compartment)) return;
    throw forbidden(
      `A condition on more than an identifier searches ${type}, and so takes a scope for that.`,
    );
  }
}
