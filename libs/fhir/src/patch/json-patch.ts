import { applyPatch, type Operation } from 'rfc6902';
import { isObject, MAX_METADATA_BYTES, quote, Refusal, type Resource } from '#documents';

/** What each operation needs besides its path. */
const NEEDS: Readonly<Record<string, string>> = {
  add: 'value',
  replace: 'value',
  test: 'value',
  move: 'from',
  copy: 'from',
  remove: 'path',
};

const FAULTS: Readonly<Record<string, string>> = {
  MissingError: 'there is nothing at its path',
  TestError: 'the record has another value there',
};

/** Applies JSON Patch (RFC 6902) to `resource`, in place. */
export function applyJsonPatch(resource: Resource, operations: unknown, path: string): void {
  const refuse = (message: string): Refusal => Refusal.of('invalid', 'invalid', message, path);
  if (!Array.isArray(operations)) throw refuse('A JSON Patch is an array of operations.');

  operations.forEach((operation: unknown, i) => {
    if (!isOperation(operation)) {
      throw refuse(
        `Operation ${i + 1} of the patch needs an op, a path to an element, and a value or from.`,
      );
    }
    const fault = apply(resource, operation);
    if (fault)
      throw refuse(
        `Operation ${i + 1} of the patch (${operation.op} ${quote(operation.path)}) fails: ${fault}.`,
      );
  });
}

function apply(resource: Resource, operation: Operation): string | undefined {
  try {
    const [error] = applyPatch(resource, [operation]);
    if (error) return FAULTS[error.name] ?? error.message;
  } catch {
    // The library throws where a path runs through a string or a number.
    return FAULTS.MissingError;
  }
  // Each copy can double the record.
  const isTooLarge =
    operation.op === 'copy' && JSON.stringify(resource).length > MAX_METADATA_BYTES;
  return isTooLarge ? 'the record grows too large' : undefined;
}

function isOperation(operation: unknown): operation is Operation {
  if (!isObject(operation) || !Object.hasOwn(NEEDS, String(operation.op))) return false;
  const { op, path, from } = operation;
  const need = NEEDS[String(op)] ?? '';
  if (!isPointer(path) || !(need in operation)) return false;
  return need !== 'from' || (isPointer(from) && !(op === 'move' && path.startsWith(`${from}/`)));
}

/** Only names that FHIR could have, so that a pointer cannot reach into JavaScript's own objects. */
function isPointer(pointer: unknown): pointer is string {
  if (typeof pointer !== 'string' || !pointer.startsWith('/')) return false;
  const isElement = (name: string): boolean =>
    /^(_?[a-zA-Z]\w*|\d{1,6}|-)$/.test(name) && !(name in Array.prototype);
  return pointer.slice(1).split('/').every(isElement);
}
