import { isDocument, localId, type Measure } from '#documents';
import { scan, type Collection, type Store } from '#storage';
import { BINARY_USES } from '../register/binaries.js';
import { RECORDS, type StoredRecord } from './collections.js';

/** What a document says of bytes that the repository should hold. */
export interface Claim extends Partial<Measure> {
  document: string;
  binary: string;
}

/** Without its index, which a record of an older format may not suit. */
const DOCUMENTS: Collection<StoredRecord> = { name: RECORDS.DocumentReference.name };

/** The bytes that the registry expects, for checking against those that are stored. It only reads. */
export class RegistryInventory {
  constructor(private readonly store: Store) {}

  /** Each document's claims, whatever its status. One that is held elsewhere makes none. */
  async *claims(): AsyncGenerator<Claim[]> {
    for await (const rows of scan(this.store, DOCUMENTS, { limit: 50 })) {
      for (const { id, value } of rows) {
        const content = isDocument(value.resource) ? value.resource.content : [];
        yield content.flatMap(({ attachment: { url, size, hash } }) => {
          const binary = localId('Binary', url);
          return binary ? [{ document: id, binary, size, hash }] : [];
        });
      }
    }
  }

  /** `lost` means that a document was registered with these bytes, and is no longer there. */
  async useOf(binary: string): Promise<'used' | 'unused' | 'lost'> {
    const use = await this.store.get(BINARY_USES, binary);
    if (!use) return 'unused';
    // A withdrawn document is off the list, and keeps its bytes.
    const [document] = use.value.documents;
    return !document || (await this.store.get(DOCUMENTS, document)) ? 'used' : 'lost';
  }
}
