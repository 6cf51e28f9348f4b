import { quote, RELATIONSHIPS, relativeTo, where, type Filter } from '#documents';
import { foldText, type Parameter } from './parameter.js';
import { besideField, exactTerm, pairTerm, tokenTerm, typedTerm } from './terms.js';
import {
  alternatives,
  BadValue,
  parseDate,
  parseReference,
  parseToken,
  split,
  unescape,
} from './values.js';

const MAX_TEXT = 1000;

/** The filter for a parameter that is no reference. It is absent if its type has no such modifier. */
export function byValue(
  parameter: Parameter,
  field: string,
  modifier: string,
  value: string,
  { fhirBase, now }: { fhirBase: string; now: Date },
): Filter | undefined {
  const any = (filterFor: (text: string) => Filter): Filter =>
    where.any(...alternatives(value).map(filterFor));
  const oneOf = (termsOf: (text: string) => string | string[], at = field): Filter =>
    where.term(at, alternatives(value).flatMap(termsOf));
  const url = (text: string): string =>
    relativeTo(fhirBase, unescape(text)).replace(/^(Binary\/[^/]+)\/_history\/1$/, '$1');

  switch (`${parameter.type}:${modifier}`) {
    case 'token:':
      return oneOf((text) => termsFor(parameter, text));
    case 'token:not':
      return where.not(oneOf((text) => termsFor(parameter, text)));
    case 'token:text':
      return any((text) => where.text(besideField(field, 'text'), searched(text, foldText)));
    case 'token:of-type':
      return oneOf(parseTyped);
    case 'string:':
    case 'string:contains':
      return any((text) => where.text(field, searched(text, parameter.fold), modifier !== ''));
    case 'string:exact':
      return oneOf((text) => exactTerm(unescape(text)), besideField(field, 'exact'));
    case 'uri:':
      return oneOf((text) => [url(text), unescape(text)]);
    case 'uri:below':
      return any((text) =>
        where.any(where.text(field, searched(text, url)), where.text(field, searched(text))),
      );
    case 'uri:above':
      return oneOf((text) => ancestorsOf(searched(text)));
    case 'date:':
      return any((text) => parseDate(text, field, { now, isPeriod: parameter.isPeriod }));
    case 'composite:':
      return oneOf((text) => parsePair(parameter, text, fhirBase));
    default:
      return undefined;
  }
}

function termsFor({ fold }: Parameter, text: string): string[] {
  const { system, code } = parseToken(text);
  const folded = code && (fold?.(code) ?? code);
  return namesOfSystem(system).map((name) => tokenTerm({ system: name, code: folded }));
}

/** R4 moved HL7's v2 and v3 code systems. A record has whichever URL its sender's release uses. */
function namesOfSystem(system: string | undefined): (string | undefined)[] {
  const [, family, name] =
    /^http:\/\/(?:hl7\.org\/fhir|terminology\.hl7\.org\/CodeSystem)\/(v[23])[/-](\w+)$/.exec(
      system ?? '',
    ) ?? [];
  if (!family || !name) return [system];
  return [
    `http://terminology.hl7.org/CodeSystem/${family}-${name}`,
    `http://hl7.org/fhir/${family}/${name}`,
  ];
}

function parseTyped(text: string): string {
  const parts = split(text, '|').map(unescape);
  if (parts.length === 3 && !parts.includes('')) return typedTerm(...parts);
  throw new BadValue(
    `${quote(text)} is not system|code|value, where the first two give the identifier’s type`,
  );
}

function parsePair({ parts }: Parameter, text: string, fhirBase: string): string[] {
  const values = split(text, '$');
  if (!parts || values.length !== 2 || values.includes(''))
    throw new BadValue(`${quote(text)} is not two values with $ between them`);
  // R4 defines the parts of `relationship` in one order and describes them in the other.
  if (parts[0].type === 'reference' && RELATIONSHIPS.some((code) => code === values[0]))
    values.reverse();
  const [firsts = [], seconds = []] = parts.map((part, i) =>
    part.type === 'reference'
      ? parseReference(values[i] ?? '', part.targets, fhirBase)
      : termsFor(part, values[i] ?? ''),
  );
  return firsts.flatMap((first) => seconds.map((second) => pairTerm(first, second)));
}

function searched(text: string, fold = (plain: string): string => plain): string {
  const folded = fold(unescape(text));
  if (folded === '' || folded.length > MAX_TEXT)
    throw new BadValue(`it must have from 1 to ${MAX_TEXT} characters, apart from accents`);
  return folded;
}

function ancestorsOf(url: string): string[] {
  const cuts = [...url.matchAll(/\//g)].flatMap(({ index }) => [index, index + 1]);
  return [url, ...cuts.map((length) => url.slice(0, length))];
}
