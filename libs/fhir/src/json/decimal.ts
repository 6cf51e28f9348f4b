import { isObject } from '#documents';

/**
 * A number whose spelling JavaScript would not keep. In FHIR, 1.50 is more precise than 1.5. This
 * form survives `JSON.stringify` and `JSON.parse`, and so the bus and the stores.
 */
export interface ExactDecimal {
  $decimal: string;
}

export const DECIMAL_KEY = '$decimal';

export const DECIMAL = /^-?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?$/;

export function toNumber(spelling: string): number | ExactDecimal {
  const number = Number(spelling);
  return String(number) === spelling ? number : { $decimal: spelling };
}

export function isExactDecimal(value: unknown): value is ExactDecimal {
  return (
    isObject(value) &&
    Object.keys(value).length === 1 &&
    typeof value.$decimal === 'string' &&
    DECIMAL.test(value.$decimal)
  );
}

/** FHIR JSON. The pattern cannot match inside a string, where each quote would be escaped. */
export function stringifyJson(value: unknown, pretty = false): string {
  return JSON.stringify(value, undefined, pretty ? 2 : 0).replace(
    /\{\s*"\$decimal": ?"([-+.\deE]+)"\s*\}/g,
    '$1',
  );
}
