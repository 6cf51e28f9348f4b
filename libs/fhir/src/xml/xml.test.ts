import fc from 'fast-check';
import { expect, it } from 'vitest';
import { instanceOf, SEED } from '../../../../test/support/arbitraries.js';
import { RESOURCE_TYPES } from '../definitions/definitions.js';
import { formProblems, parseBody, serialize } from '../formats.js';
import { parseXml } from './tree.js';

const read = (text, format = 'xml') => parseBody(Buffer.from(text), format, { maxDepth: 64 });
const patient = (content) => `<Patient xmlns="http://hl7.org/fhir">${content}</Patient>`;

it('takes any resource from JSON to XML and back without loss', () => {
  const roundTrips = fc.property(
    fc.gen(),
    fc.constantFrom(...RESOURCE_TYPES),
    fc.boolean(),
    (pick, type, pretty) => {
      const inner = { resourceType: type, ...instanceOf(type, pick) };
      const resource = { resourceType: 'Bundle', type: 'collection', entry: [{ resource: inner }] };
      const fromJson = read(serialize(resource, 'json', pretty), 'json').value;
      const xml = serialize(fromJson, 'xml', pretty);
      expect(read(xml)).toEqual({ value: resource, problems: [] });
      expect(serialize(read(xml).value, 'xml', pretty)).toBe(xml);
    },
  );
  fc.assert(roundTrips, { seed: SEED, numRuns: 1000, endOnFailure: true });
});

it('reads prefixes, comments and a schema hint as if they were not there', () => {
  const xml = `<!-- saved --><f:Patient xmlns:f="http://hl7.org/fhir" xmlns:h="http://www.w3.org/1999/xhtml"
      xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:schemaLocation="http://hl7.org/fhir patient.xsd">
    <f:text><f:status value="generated"/><h:div><h:b class="x">A &amp; B</h:b><h:br/></h:div></f:text>
    <?editor hint?><f:active value="true"/></f:Patient>`;
  expect(read(xml)).toEqual({
    problems: [],
    value: {
      resourceType: 'Patient',
      text: {
        status: 'generated',
        div: '<div xmlns="http://www.w3.org/1999/xhtml"><b class="x">A &amp; B</b><br/></div>',
      },
      active: true,
    },
  });
});

it.each([
  ['<colour value="red"/>', 'Patient.colour', /no element "colour"/],
  ['<gender value="male"/><active value="true"/>', 'Patient.active', /before gender/],
  ['<active value="true"/><active value="false"/>', 'Patient.active', /does not repeat/],
  ['<active value="1"/>', 'Patient.active', /true or false, not "1"/],
  ['<multipleBirthInteger value="2.0"/>', 'Patient.multipleBirthInteger', /whole number/],
  ['<gender>male</gender>', 'Patient.gender', /value attribute/],
  ['<gender value=""/>', 'Patient.gender', /must be a code/],
  ['<gender/>', 'Patient.gender', /empty/],
  ['<gender value="male" lang="en"/>', 'Patient.gender', /no attribute "lang"/],
  ['<name value="Ann"/>', 'Patient.name[0]', /no attribute "value"/],
  ['<name><id value="n"/><text value="Ann"/></name>', 'Patient.name[0].id', /is an attribute/],
  ['<gender xmlns="urn:other" value="male"/>', 'Patient.gender', /namespace/],
  ['<text><status value="generated"/><div>Ann</div></text>', 'Patient.text.div', /xhtml/],
  ['<contained/>', 'Patient.contained[0]', /exactly one/],
  ['<contained><Nothing/></contained>', 'Patient.contained[0]', /"Nothing" is not one/],
  ['<constructor value="x"/>', 'Patient.constructor', /no element/],
])('refuses %s once, at its place', (content, expression, message) => {
  expect(formProblems(read(patient(content)))).toMatchObject([
    { expression, message: expect.stringMatching(message) },
  ]);
});

it.each([
  [patient('\n<name>\n</nome>'), /line 3, column 7: unexpected close tag/],
  [patient('\n<id value="a&b"/>'), /line 2, column \d+/],
  [patient('<id value="&#1;"/>'), /line 1, column \d+/],
  [`<!DOCTYPE x [<!ENTITY e "x">]>${patient('')}`, /DOCTYPE/],
  ['<Patient/>', /xmlns="http:\/\/hl7.org\/fhir"/],
  [
    patient(`${'<extension url="u">'.repeat(40)}${'</extension>'.repeat(40)}`),
    /CARTULARY_MAX_DEPTH/,
  ],
  ['<a>'.repeat(100_000), /nests more than/],
])('says where and why XML cannot be read (%#)', (xml, message) => {
  expect(() => read(xml)).toThrow(message);
});

it('writes a narrative that is not XHTML as text', () => {
  const xml = serialize(
    {
      resourceType: 'Patient',
      text: { status: 'generated', div: '<div/></text><active value="true"/>' },
    },
    'xml',
  );
  expect(Object.keys(read(xml).value)).toEqual(['resourceType', 'text']);
});

it('binds each prefix within the element that declares it, and no further', () => {
  const root = parseXml('<a xmlns:p="urn:1"><p:b xmlns:p="urn:2" xmlns="urn:3"/><p:b/><b/></a>');
  expect(root.children.map(({ namespace }) => namespace)).toEqual(['urn:2', 'urn:1', '']);
  expect(() => parseXml('<a><b xmlns:p="urn:1"/><p:b/></a>')).toThrow('unbound');
});

it('refuses an element with a crowd of attributes', () => {
  const attributes = Array.from({ length: 257 }, (_, i) => ` a${i}=""`).join('');
  expect(() => parseXml(`<a${attributes}/>`)).toThrow('more than 256 attributes');
});
