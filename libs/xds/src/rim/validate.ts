import { quote } from '#documents';
import { ATTRIBUTES, type Attribute } from './attributes.js';
import { fits, MAX_NAME, MAX_TEXT } from './checks.js';
import { firstText, isUuid, type Kind, type Metadata, type Value } from './objects.js';

/** A1 to A7: all that is wrong with an object's attributes, a sentence for each. */
export function faultsOf(kind: Kind, metadata: Metadata, isRegistered: boolean): string[] {
  return Object.entries(ATTRIBUTES[kind]).flatMap(([name, attribute]) => {
    const { required, repeats } = attribute;
    const given = metadata[name] ?? [];
    if (given.length === 0) {
      const isMissing = required === true || (required === 'registered' && isRegistered);
      return isMissing ? [`It has no ${name}, which XDS requires.`] : [];
    }
    if (given.length > 1 && !repeats)
      return [`It has ${given.length} of ${name}, and may have one.`];
    return given.flatMap((value) => {
      const demand = demandOn(value, attribute);
      return demand ? [`Its ${name}${value.text && ` ${quote(value.text)}`} must ${demand}.`] : [];
    });
  });
}

/** A3. Times of different precision are in order if they are so as far as both go. */
export function periodFaults({ serviceStartTime, serviceStopTime }: Metadata): string[] {
  const [start = '', stop = ''] = [serviceStartTime, serviceStopTime].map(firstText);
  return start.slice(0, stop.length) > stop
    ? [`Its serviceStartTime ${quote(start)} is after its serviceStopTime ${quote(stop)}.`]
    : [];
}

/** Leaves out the values that XDS could not carry, and the attributes that have none. */
export function fitting(kind: Kind, metadata: Metadata): Metadata {
  const kept = Object.entries(ATTRIBUTES[kind]).flatMap(([name, attribute]) => {
    const fit = metadata[name]?.filter((value) => !demandOn(value, attribute)) ?? [];
    return fit.length > 0 ? [[name, attribute.repeats ? fit : fit.slice(0, 1)] as const] : [];
  });
  return Object.fromEntries(kept);
}

function demandOn(value: Value, { form, check }: Attribute): string | undefined {
  const { text, id, names = [], slots = [] } = value;
  const limit = form === 'text' ? MAX_TEXT : MAX_NAME;
  if (!fits(text, limit)) return `be at most ${limit} characters long`;
  if (id !== undefined && !isUuid(id)) return 'have a symbolic id, or a UUID in lower case';
  if (!names.every((name) => fits(name.text, MAX_TEXT)))
    return `have a name of at most ${MAX_TEXT} characters`;
  if (!slots.every(({ name, values }) => [name, ...values].every((item) => fits(item, MAX_NAME))))
    return `have slots whose names and values are at most ${MAX_NAME} characters long`;
  if (new Set(slots.map(({ name }) => name)).size < slots.length) return 'have each slot once';
  return check?.(value);
}
