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
import { MetadataController } from './metadata/metadata.controller.js';
import { IDENTIFIERS } from './parties/directory.js';
import { Queries } from './read/queries.js';
import { ReadController } from './read/read.controller.js';
import { Reader } from './read/reader.js';
import { HISTORY, RECORDS } from './records/collections.js';
import { MIGRATIONS } from './records/migrations.js';
import { BINARY_USES } from './register/binaries.js';
import { CONDITION_LOCKS } from './register/conditions.js';
import { IDENTITY } from './register/made-sets.js';
import { Registrar, VERDICTS } from './register/registrar.js';
import { UNIQUE_IDS } from './register/unique-ids.js';
import { SearchController } from './search/search.controller.js';
import { Searcher } from './search/searcher.js';

@Module({
  controllers: [
    ConsoleController,
    MetadataController,
    DefinitionsController,
    AuditController,
    SearchController,
    ReadController,
  ],
  providers: [Registrar, Reader, Searcher, Queries, Inquiries, Scribe, Auditor, ConsoleFiles],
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
    BINARY_USES,
    CONDITION_LOCKS,
    VERDICTS,
    IDENTITY,
    AUDIT,
  ],
  migrations: MIGRATIONS,
};
