import { isObject, quote, Refusal } from '#documents';
import { formProblems, type Parameters, type Parsed } from '#fhir';

export interface Inputs {
  /** The operation's one resource, not yet known to be valid, and where it is in the request. */
  resource?: Parsed;
  path?: string;
  /** Its other parameters, from the body or the query. */
  values: Map<string, string>;
}

/** Reads an operation's body: a Parameters resource, or else the resource that it would hold. */
export function inputsOf(
  body: Parsed,
  query: URLSearchParams,
  resourceName: string,
  others: string[],
): Inputs {
  const values = new Map([...query].filter(([name]) => others.includes(name)));
  const { value, problems } = body;
  if (!isObject(value) || value.resourceType !== 'Parameters') return { resource: body, values };

  const parameters: unknown[] = Array.isArray(value.parameter) ? value.parameter : [];
  const position = parameters.findIndex((item) => isObject(item) && item.name === resourceName);
  const path = `Parameters.parameter[${position}].resource`;
  const isInner = ({ expression = '' }): boolean => expression.startsWith(path);
  const outer = formProblems(body).filter((problem) => !isInner(problem));
  if (outer.length > 0) throw new Refusal(outer);

  const { parameter = [] } = value as unknown as Parameters;
  parameter.forEach((item, i) => {
    const text = Object.entries(item).find(([key]) => key.startsWith('value'))?.[1];
    if (others.includes(item.name) && typeof text === 'string') values.set(item.name, text);
    else if (i !== position || !item.resource) {
      const takes = [`one ${resourceName} with a resource`, ...others].join(', ');
      const message = `The parameter ${quote(item.name)} cannot be used: the operation takes ${takes}.`;
      throw Refusal.of('invalid', 'not-supported', message, `Parameters.parameter[${i}]`);
    }
  });
  const resource = parameter[position]?.resource;
  return {
    resource: resource && { value: resource, problems: problems.filter(isInner) },
    path,
    values,
  };
}
