import { Module } from '@nestjs/common';
import { Inquirer, type Service } from '#platform';
import { Permits } from './access/permits.js';
import { Batch } from './batch/batch.js';
import { Binaries, BINARIES } from './binaries/binaries.js';
import { LOOSE_BLOBS, LooseBlobs } from './binaries/loose-blobs.js';
import { OperationsController } from './operations/operations.controller.js';
import { Validator } from './operations/validator.js';
import { RECEIPTS } from './receipts/receipt.js';
import { ReceiptsController } from './receipts/receipts.controller.js';
import { Settler } from './receipts/settler.js';
import { Verdicts } from './receipts/verdicts.js';
import { RetrieveController } from './retrieve/retrieve.controller.js';
import { Backlog } from './submit/backlog.js';
import { IDEMPOTENCY_KEYS } from './submit/idempotency.js';
import { Intake } from './submit/intake.js';
import { SubmitController } from './submit/submit.controller.js';
import { Submitter } from './submit/submitter.js';
import { UploadController } from './upload/upload.controller.js';
import { Uploader } from './upload/uploader.js';
import { Provider } from './xds/provider.js';
import { Retriever } from './xds/retriever.js';
import { XdsController } from './xds/xds.controller.js';

@Module({
  controllers: [
    UploadController,
    RetrieveController,
    SubmitController,
    OperationsController,
    ReceiptsController,
    XdsController,
  ],
  providers: [
    Submitter,
    Batch,
    Validator,
    Uploader,
    Intake,
    Backlog,
    Binaries,
    LooseBlobs,
    Verdicts,
    Settler,
    Permits,
    Inquirer,
    Provider,
    Retriever,
  ],
})
export class RepositoryModule {}

export const service: Service = {
  name: 'repository',
  module: RepositoryModule,
  collections: [BINARIES, LOOSE_BLOBS, RECEIPTS, IDEMPOTENCY_KEYS],
};
