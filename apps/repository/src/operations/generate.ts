import { problemsAt, Refusal, refuseIfAny, type DocumentReference } from '#documents';
import {
  escapeValue,
  generateMetadata,
  isBinary,
  resourceIn,
  structureProblems,
  type Bundle,
  type GenerateContext,
} from '#fhir';
import { measure } from '../binaries/binaries.js';
import type { Interaction } from '../submit/interaction.js';
import type { Inputs } from './inputs.js';

/** ITI-106: the creation of a DocumentReference, drawn from the document that it is to describe. */
export function generated({ resource, path }: Inputs, context: GenerateContext): Interaction {
  const document = resource && resourceIn(resource, path);
  if (!document || !['Binary', 'Bundle'].includes(document.resourceType)) {
    const message = 'The operation needs a parameter named document, with a Binary or a Bundle.';
    throw Refusal.of('invalid', 'required', message, 'Parameters.parameter');
  }
  let reference: DocumentReference;
  try {
    reference = generateMetadata(isBinary(document) ? document : (document as Bundle), context);
  } catch (error) {
    throw new Refusal(problemsAt(path ?? document.resourceType, error));
  }
  refuseIfAny(structureProblems(reference));
  const type = 'DocumentReference';
  return {
    action: 'create',
    type,
    path: type,
    resource: reference,
    criteria: sameDocument(reference),
    generated: true,
  };
}

/** A document that comes again is answered with the reference that it has. */
function sameDocument({ masterIdentifier, content: [first] }: DocumentReference): string {
  const { system = '', value = '' } = masterIdentifier ?? {};
  return new URLSearchParams({
    identifier: `${escapeValue(system)}|${escapeValue(value)}`,
    hash: measure(Buffer.from(first?.attachment.data ?? '', 'base64')).hash,
    status: 'current,superseded',
  }).toString();
}
