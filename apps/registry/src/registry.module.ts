import { Module } from '@nestjs/common';
import type { Service } from '#platform';
import { Inquiries } from './access/inquiries.js';
import { AuditController } from './audit/audit.controller.js';
import { Auditor } from './audit/auditor.js';
import { AUDIT } from './audit/lines.js';
import { Scribe } from './audit/scribe.js';
import { ConsoleController } from './console/console.controller.js';
import { ConsoleFiles } from './console/files.js';
import { DefinitionsController } from './definitions/definitions.controller.js';
import { Feed } from './feed/feed.js';
import { FeedListener } from './feed/listener.js';
import { MetadataController } from './metadata/metadata.controller.js';
import { IDENTIFIERS } from './parties/directory.js';
import { Queries } from './read/queries.js';
import { ReadController } from './read/read.controller.js';
import { Reader } from './read/reader.js';
import { HISTORY, RECORDS } from './records/collections.js';
import { ENTRY_UUIDS } from './records/entry-uuids.js';
import { IDENTITY } from './records/identity.js';
import { MIGRATIONS } from './records/migrations.js';
import { BINARY_USES } from './register/binaries.js';
import { CONDITION_LOCKS } from './register/conditions.js';
import { Registrar, VERDICTS } from './register/registrar.js';
import { UNIQUE_IDS } from './register/unique-ids.js';
import { SearchController } from './search/search.controller.js';
import { Searcher } from './search/searcher.js';
import { Enroller } from './xds/enroller.js';
import { Identities } from './xds/identities.js';
import { Querier } from './xds/querier.js';
import { XdsController } from './xds/xds.controller.js';

@Module({
  controllers: [
    ConsoleController,
    MetadataController,
    DefinitionsController,
    AuditController,
    SearchController,
    ReadController,
    XdsController,
  ],
  providers: [
    Registrar,
    Reader,
    Searcher,
    Queries,
    Inquiries,
    Scribe,
    Auditor,
    ConsoleFiles,
    Querier,
    Enroller,
    Identities,
    Feed,
    FeedListener,
  ],
})
export class RegistryModule {}

export const service: Service = {
  name: 'registry',
  module: RegistryModule,
  collections: [
    ...Object.values(RECORDS),
    HISTORY,
    IDENTIFIERS,
    UNIQUE_IDS,
    ENTRY_UUIDS,
    BINARY_USES,
    CONDITION_LOCKS,
    VERDICTS,
    IDENTITY,
    AUDIT,
  ],
  migrations: MIGRATIONS,
};
