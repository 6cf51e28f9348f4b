import { MHD, type Resource } from '#documents';

export type OperationName = 'validate' | 'generate-metadata';

/** The operations that the server has. One without a `type` is for every type. */
export const OPERATIONS: Readonly<Record<OperationName, { definition: string; type?: string }>> = {
  validate: { definition: 'http://hl7.org/fhir/OperationDefinition/Resource-validate' },
  'generate-metadata': {
    definition: `${MHD}/OperationDefinition/generate-metadata`,
    type: 'DocumentReference',
  },
};

export interface Parameters extends Resource {
  resourceType: 'Parameters';
  parameter?: ({ name: string; resource?: Resource } & Record<`value${string}`, unknown>)[];
}
