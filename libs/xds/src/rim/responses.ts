// ebRS's responses, and the errors in them (ITI TF-3, 4.2.4).
import { declaring, tag, type Attributes } from '../xml.js';

export interface RegistryError {
  code: string;
  context: string;
  location?: string;
  isWarning?: boolean;
}

/** A request that could be read, and is answered with Failure. */
export class Rejection extends Error {
  override readonly name = 'Rejection';

  constructor(readonly errors: RegistryError[]) {
    super(errors.map(({ code }) => code).join(', '));
  }

  static of(code: string, context: string): Rejection {
    return new Rejection([{ code, context }]);
  }
}

const REGREP = 'urn:oasis:names:tc:ebxml-regrep';

/** `isPartlyDone` is for a retrieval that has both documents and errors (G1). */
export function writeRegistryResponse(errors: RegistryError[], isPartlyDone = false): string {
  const attributes = { ...declaring('rs'), ...statusFor(errors, isPartlyDone) };
  return tag('rs:RegistryResponse', attributes, errorList(errors));
}

/** `objects` are XML already. */
export function writeQueryResponse(errors: RegistryError[], objects: string[] = []): string {
  return tag(
    'query:AdhocQueryResponse',
    { ...declaring('query', 'rs', 'rim'), ...statusFor(errors) },
    [...errorList(errors), tag('rim:RegistryObjectList', {}, objects)],
  );
}

function statusFor(errors: RegistryError[], isPartlyDone = false): Attributes {
  if (errors.every(({ isWarning }) => isWarning))
    return { status: `${REGREP}:ResponseStatusType:Success` };
  return isPartlyDone
    ? { status: 'urn:ihe:iti:2007:ResponseStatusType:PartialSuccess' }
    : { status: `${REGREP}:ResponseStatusType:Failure` };
}

function errorList(errors: RegistryError[]): string[] {
  if (errors.length === 0) return [];
  const severityOf = (isWarning?: boolean): string =>
    `${REGREP}:ErrorSeverityType:${isWarning ? 'Warning' : 'Error'}`;
  const highestSeverity = severityOf(errors.every(({ isWarning }) => isWarning));
  const items = errors.map(({ code, context, location, isWarning }) =>
    tag('rs:RegistryError', {
      errorCode: code,
      codeContext: context,
      severity: severityOf(isWarning),
      location,
    }),
  );
  return [tag('rs:RegistryErrorList', { highestSeverity }, items)];
}
