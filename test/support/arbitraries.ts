// Random valid FHIR, made from the same definitions as the server's, and full of awkward values.
import fc from 'fast-check';
import { isPrimitive, R4 } from '../../libs/fhir/src/definitions/definitions.js';

export const SEED = 20_240_301;

const text = fc
  .array(
    fc.constantFrom(
      ...'aZ9 \t\n\r&<>"\'é𝄞\u00a0\u2028\u0085\\',
      ']]>',
      '&amp;',
      '{"$decimal":"1"}',
    ),
    { maxLength: 5 },
  )
  .map((parts) => `${parts.join('')}x${parts.toReversed().join('')}`);
const uri = fc.constantFrom('urn:oid:2.999', 'https://example.org/a?b=1&c=<2>');
const whole = fc.integer({ min: 1, max: 2 ** 31 - 1 });

const PRIMITIVES = {
  string: text,
  markdown: text,
  uri,
  url: uri,
  canonical: uri,
  boolean: fc.boolean(),
  integer: fc.integer(),
  unsignedInt: fc.nat(),
  positiveInt: whole,
  decimal: fc.constantFrom(
    0,
    1.5,
    -7,
    1e21,
    ...['1.50', '0.0', '-0', '1e3', '0.1234567890123456789012'].map(($decimal) => ({ $decimal })),
  ),
  base64Binary: fc.constantFrom('aGVsbG8=', 'aGVs\nbG8='),
  code: fc.constantFrom('a', 'b c'),
  id: fc.constantFrom('a', 'A-1.b'),
  oid: fc.constant('urn:oid:2.999'),
  uuid: fc.constant('urn:uuid:0c3151bd-1cbf-4d64-b04d-cd9187a4c6e0'),
  date: fc.constantFrom('2024', '2024-03-01'),
  dateTime: fc.constantFrom('2024-03', '2024-03-01T10:00:00.120+02:00'),
  instant: fc.constant('2024-03-01T10:00:00Z'),
  time: fc.constant('10:00:00'),
  xhtml: fc
    .constantFrom(
      'a &amp; b',
      '<pre title=">">a\r\nb</pre>',
      "\n  <p class='x'>é&#160;<br/><b></b></p>\n",
      '<![CDATA[<i>]]><!-- note -->',
    )
    .map((content) => `<div xmlns="http://www.w3.org/1999/xhtml">${content}</div>`),
};

const REFUSED = ['modifierExtension', 'implicitRules'];

/** An object of a type. `pick` draws from an arbitrary, as `fc.gen()` does. */
export function instanceOf(type, pick, depth = 0, schema = R4) {
  const draw = (arbitrary) => pick((same) => same, arbitrary);
  const node = {};
  for (const element of schema.definitionOf(type).elements) {
    const isWanted = element.required || (depth < 4 && draw(fc.nat(2 + depth * 3)) === 1);
    if (!isWanted || REFUSED.includes(element.name) || element.types[0] === 'Resource') continue;
    const held = draw(fc.constantFrom(...element.types));
    const name = schema.jsonName(element, held);
    const count = element.repeats ? draw(fc.integer({ min: 1, max: 3 })) : 1;
    const items = Array.from({ length: count }, () =>
      itemOf(element, held, pick, draw, depth, schema),
    );
    for (const [key, side] of [
      [name, 0],
      [`_${name}`, 1],
    ]) {
      const values = items.map((item) => item[side] ?? null);
      if (values.some((value) => value !== null)) node[key] = element.repeats ? values : values[0];
    }
  }
  // No element may be empty, and an extension has a value or extensions but not both.
  const isFilled = Object.keys(node).some((key) => key !== 'id' && key !== 'url');
  if (type === 'Extension' && Object.keys(node).some((key) => key.includes('value')))
    delete node.extension;
  else if (!isFilled && depth > 0)
    node.extension = [{ url: 'urn:example:filler', valueString: draw(text) }];
  return node;
}

function itemOf(element, type, pick, draw, depth, schema) {
  if (!isPrimitive(type)) return [instanceOf(type, pick, depth + 1, schema)];
  const value = draw(
    element.valueSet ? fc.constantFrom(...schema.codesOf(element.valueSet)) : PRIMITIVES[type],
  );
  const form = element.attribute || type === 'xhtml' || element.name === 'id' ? 0 : draw(fc.nat(6));
  const extras = form >= 5 ? instanceOf('Element', pick, depth + 1, schema) : undefined;
  return [form === 6 ? undefined : value, extras];
}
