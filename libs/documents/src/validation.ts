import { ValidateNested, validateSync, type ValidationError } from 'class-validator';
import { surelyValid } from './compiled-constraints.js';

export type Model<T extends object = object> = new () => T;

export interface Violation {
  /** A path into the checked value, as in `content[0].attachment`. */
  path: string;
  message: string;
  /** The `context` option of the decorator that failed. */
  context?: unknown;
}

/** A model's nested models, by property. It lives on the prototype, so that a subclass inherits it. */
const NESTED = Symbol('nested');

interface Nesting {
  [NESTED]?: Record<string, Model>;
}

/** Validates a property, or each item of a list, as an instance of `model`. */
export function Nested(model: Model): PropertyDecorator {
  return (target: Nesting, property) => {
    target[NESTED] = { ...target[NESTED], [property]: model };
    ValidateNested({ message: '$property must be an object' })(target, property);
  };
}

/**
 * Checks plain data against a model's class-validator constraints.
 * A constraint that names groups applies only if one of them is among `groups`.
 * With `closed`, a property that the model does not declare is a violation too.
 */
export function violationsOf(
  model: Model,
  data: object,
  { closed = false, groups = [] as string[] } = {},
): Violation[] {
  if (!closed && isObject(data) && surelyValid(model, data, groups, nestedModels)) return [];
  return explain(model, data, { closed, groups });
}

/** The same answer, always by class-validator's own, slower way. */
export function explain(
  model: Model,
  data: object,
  { closed = false, groups = [] as string[] } = {},
): Violation[] {
  const errors = validateSync(instantiate(model, data) as object, {
    groups,
    always: true,
    strictGroups: true,
    // A model may have no constraint that applies.
    forbidUnknownValues: false,
    whitelist: closed,
    forbidNonWhitelisted: closed,
    stopAtFirstError: true,
  });
  return errors.flatMap((error) => flatten(error, ''));
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function nestedModels(model: Model): Record<string, Model> {
  return (model.prototype as Nesting)[NESTED] ?? {};
}

/** class-validator finds constraints by class. Only the levels that have a model are copied. */
function instantiate(model: Model, data: unknown): unknown {
  if (Array.isArray(data)) return data.map((item) => instantiate(model, item));
  if (!isObject(data)) return data;
  const instance = Object.assign(new model(), data);
  for (const [property, nested] of Object.entries(nestedModels(model))) {
    instance[property] = instantiate(nested, instance[property]);
  }
  return instance;
}

function flatten(error: ValidationError, parent: string): Violation[] {
  const step = /^\d+$/.test(error.property) ? `[${error.property}]` : `.${error.property}`;
  const path = parent === '' ? error.property : parent + step;
  const own = Object.entries(error.constraints ?? {}).map(([name, message]): Violation => {
    return { path, message, context: error.contexts?.[name] };
  });
  return [...own, ...(error.children ?? []).flatMap((child) => flatten(child, path))];
}
