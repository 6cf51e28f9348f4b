import { IsIn, IsOptional, Matches } from 'class-validator';
import { quote, refuseIfAny, violationsOf, type Model } from '#documents';

/** What every list takes. */
export class PageQuery {
  @IsOptional()
  @Matches(/^[1-9]\d*$/, { message: 'limit must be a whole number, from 1' })
  limit?: string;

  @IsOptional()
  @IsIn(['oldest', 'newest'], { message: 'order must be oldest or newest' })
  order?: string;

  @IsOptional()
  cursor?: string;
}

/** Reads a query into a model, whose properties are the parameters that it takes. */
export function readQuery<Query extends object>(
  model: Model<Query>,
  parameters: URLSearchParams,
): Query {
  const known = Object.keys(new model());
  const names = [...parameters.keys()];
  const strange = names.filter((name, i) => !known.includes(name) || names.indexOf(name) !== i);
  refuseIfAny(
    strange.map((name) => ({
      type: 'not-supported',
      expression: name,
      message: `${quote(name)} is unknown or repeated: give each of ${known.join(', ')} at most once.`,
    })),
  );
  return checked(model, Object.fromEntries(parameters));
}

/** An empty parameter of a list is no filter, so that a form may send them all. */
export function readListQuery<Query extends PageQuery>(
  model: Model<Query>,
  parameters: URLSearchParams,
): Query {
  const known = Object.keys(new model());
  const given = [...parameters].filter(([name, value]) => value !== '' || !known.includes(name));
  return readQuery(model, new URLSearchParams(given));
}

/** The data as its model, or a refusal with everything that is wrong with it. */
export function checked<Value extends object>(
  model: Model<Value>,
  data: object,
  closed = false,
): Value {
  refuseIfAny(
    violationsOf(model, data, { closed }).map(({ path, message }) => ({
      type: 'value',
      expression: path,
      message: `${message}.`,
    })),
  );
  return data as Value;
}

/** A constraint on a parameter: that it lists some of these values, with commas between. */
export function ListsOnly(values: readonly string[]): PropertyDecorator {
  const one = `(${values.join('|').replace(/[.*]/g, '\\$&')})`;
  return Matches(new RegExp(`^${one}(,${one})*$`), {
    message: `$property must be one of ${values.join(', ')}, or several with commas between`,
  });
}
