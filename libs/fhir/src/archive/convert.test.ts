import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { SUPERSEDES } from '#documents';
import { convert } from './convert.js';

const FEED = readFileSync(new URL('../../../../examples/dstu1-feed.xml', import.meta.url), 'utf8');

function converted(input, from, options = {}) {
  const notes = [];
  const bytes = Buffer.isBuffer(input)
    ? input
    : Buffer.from(typeof input === 'string' ? input : JSON.stringify(input));
  const conversion = { from, to: 'r4', format: 'json', arrangement: 'as-is', ...options };
  const [text] = convert(bytes, conversion, (note) => notes.push(note));
  return { text, notes, value: conversion.format === 'json' ? JSON.parse(text) : undefined };
}

function problemsOf(input, from) {
  try {
    return converted(input, from) && [];
  } catch ({ problems }) {
    return problems.map(({ expression, message }) => `${expression}: ${message}`);
  }
}

const resourcesIn = ({ entry }) => entry.map(({ resource }) => resource);
const to = (reference) => ({ reference });
const MANIFEST = { resourceType: 'DocumentManifest', status: 'current' };
const DSTU1 = {
  ...MANIFEST,
  masterIdentifier: { value: '1' },
  subject: [to('Patient/7')],
  content: [to('DocumentReference/2')],
};

describe('a DSTU1 feed', () => {
  it('becomes a transaction that overwrites nothing', () => {
    const { value, notes } = converted(FEED, 'dstu1', { arrangement: 'submission' });
    expect(notes).toEqual([]);
    expect(value.entry.map(({ request }) => request)).toEqual([
      { method: 'POST', url: 'DocumentManifest' },
      { method: 'POST', url: 'DocumentReference' },
      { method: 'POST', url: 'Binary' },
      {
        method: 'POST',
        url: 'Patient',
        ifNoneExist: 'identifier=https%3A%2F%2Fnorth.example%2Fmrn%7CMRN-2014',
      },
    ]);
    const [manifest, document, binary, patient] = resourcesIn(value);
    expect(manifest.meta.security).toEqual([
      { system: 'http://hl7.org/fhir/v3/ActCode', code: 'PSY', display: 'Psychiatry' },
    ]);
    expect(document.content).toEqual([
      {
        attachment: {
          contentType: 'text/plain',
          language: 'en-GB',
          url: 'https://north.example/fhir/Binary/3',
          size: 5,
          hash: 'qvTGHdzF6KLavt4PO0gs2a6pQ00=',
          creation: '2014-06-01',
        },
      },
    ]);
    expect(binary.data).toBe('aGVsbG8=');
    expect(patient).toMatchObject({
      gender: 'female',
      name: [{ family: 'García López' }],
      address: [{ postalCode: 'LS1 4AP' }],
    });
  });

  it.each(
    ['dstu1', 'dstu2', 'stu3', 'r4b'].flatMap((release) => [
      [release, 'json'],
      [release, 'xml'],
    ]),
  )('is the same after a stay in %s as %s', (release, format) => {
    const { text } = converted(FEED, 'dstu1', { to: release, format });
    expect(converted(text, release).value).toEqual(converted(FEED, 'dstu1').value);
  });

  it('is read in UTF-16, and with a byte-order mark', () => {
    const marked = `\ufeff${FEED}`;
    for (const bytes of [
      Buffer.from(marked),
      Buffer.from(marked.replace('UTF-8', 'UTF-16'), 'utf16le'),
    ])
      expect(converted(bytes, 'dstu1').value).toEqual(converted(FEED, 'dstu1').value);
  });

  it('keeps the latest of several versions, and nothing that was deleted', () => {
    const version = (id, year, active) => ({
      id: `https://a.example/Patient/${id}`,
      updated: `${year}-01-01T00:00:00Z`,
      content: { resourceType: 'Patient', active },
    });
    const deleted = { id: 'https://a.example/Patient/2', deleted: '2015-01-01T00:00:00Z' };
    const entry = [
      version(1, 2013, false),
      version(1, 2014, true),
      deleted,
      version(2, 2014, true),
      { ...deleted, deleted: '2013-01-01T00:00:00Z' },
    ];
    const { value, notes } = converted({ resourceType: 'Bundle', entry }, 'dstu1', {
      arrangement: 'submission',
    });
    expect(resourcesIn(value)).toMatchObject([{ id: '1', active: true }]);
    expect(new Set(notes).size).toBe(2);
  });

  it('has each fault named, with its entry', () => {
    expect(
      problemsOf(
        FEED.replace('<mimeType value="text/plain"/>', '').replace(
          '<zip',
          '<postcode value="x"/><zip',
        ),
        'dstu1',
      ),
    ).toEqual([
      'feed.entry[1].content.mimeType: DocumentReference.mimeType is required: add it.',
      expect.stringMatching(
        /^feed.entry\[3\].content.address\[0\].postcode: Line \d+: Address has no element "postcode"/,
      ),
    ]);
  });
});

describe('a DSTU1 manifest', () => {
  it.each([
    ['superceded', 'superseded'],
    ['entered in error', 'entered-in-error'],
  ])('keeps its meaning when it is %s, and is written so again', (old, status) => {
    const sent = {
      ...DSTU1,
      status: old,
      supercedes: to('DocumentManifest/0'),
      subject: [to('Patient/7'), to('Patient/8')],
    };
    const { value } = converted(sent, 'dstu1');
    expect(value).toMatchObject({ status, subject: to('Patient/7') });
    expect(value.extension).toContainEqual({ url: SUPERSEDES, valueReference: sent.supercedes });
    expect(converted(value, 'r4', { to: 'dstu1' }).value).toEqual(sent);
    expect(converted(sent, 'dstu1', { arrangement: 'submission' }).notes).toEqual([
      expect.stringMatching(/not in the file.*Patient\/7/),
      expect.stringContaining('--split'),
    ]);
  });

  it('is given a document for each Binary and Media that it lists', () => {
    const content = { contentType: 'image/png', data: 'aGVsbG8=' };
    const entry = [
      { id: 'cid:set', content: { ...DSTU1, content: [to('cid:bytes'), to('cid:photo')] } },
      {
        id: 'cid:bytes',
        content: { resourceType: 'Binary', contentType: 'text/plain', content: 'aGVsbG8=' },
      },
      {
        id: 'cid:photo',
        content: { resourceType: 'Media', type: 'photo', subject: to('Patient/7'), content },
      },
    ];
    const { value } = converted({ resourceType: 'Bundle', entry }, 'dstu1', {
      arrangement: 'submission',
    });
    const [manifest, , photo, made] = resourcesIn(value);
    expect(manifest.content).toEqual([to(value.entry[3].fullUrl), to('cid:photo')]);
    const document = {
      resourceType: 'DocumentReference',
      status: 'current',
      subject: to('Patient/7'),
    };
    expect(photo).toMatchObject({ ...document, content: [{ attachment: content }] });
    expect(made).toEqual({
      ...document,
      content: [{ attachment: { contentType: 'text/plain', url: 'cid:bytes' } }],
    });
  });
});

describe('a ballot', () => {
  const content = [to('DocumentReference/2')];
  const wrapped = content.map((pReference) => ({ pReference }));

  it.each([
    [
      'dstu1',
      '0.5.0',
      { status: 'superceded', content: wrapped },
      { status: 'superseded', content },
    ],
    [
      'r4',
      '3.5.0',
      { agent: [{ who: to('Practitioner/1') }], content },
      { author: [to('Practitioner/1')], content },
    ],
    [
      'stu3',
      '3.3.0',
      { agent: [{ who: to('Device/1') }], content },
      { author: [to('Device/1')], content },
    ],
  ])('is recognised in a manifest said to be %s, as %s', (from, ballot, fields, inR4) => {
    const { value, notes } = converted({ ...MANIFEST, ...fields }, from);
    expect(value).toEqual({ ...MANIFEST, ...inR4 });
    expect(notes).toEqual([expect.stringContaining(ballot)]);
  });

  it('keeps the type of an agent', () => {
    const agent = [{ type: { text: 'Typist' }, who: to('Practitioner/1') }];
    const { value } = converted({ ...MANIFEST, agent, content }, '3.3.0');
    expect(value.author).toMatchObject([to('Practitioner/1')]);
    expect(value.author[0].extension[0].extension).toContainEqual({
      url: 'type',
      valueCodeableConcept: { text: 'Typist' },
    });
  });

  it('of DSTU2 has its bundle’s base and its document’s attachments read', () => {
    const attachment = { contentType: 'text/plain', url: 'https://a.example/1' };
    const resource = {
      resourceType: 'DocumentReference',
      id: '2',
      type: { text: 'Note' },
      format: ['urn:ihe:pcc:xds-ms:2007'],
      author: [to('Practitioner/1')],
      indexed: '2015-04-01T00:00:00Z',
      status: 'current',
      content: [attachment],
    };
    const transaction = { method: 'POST', url: 'DocumentReference' };
    const bundle = {
      resourceType: 'Bundle',
      type: 'transaction',
      base: 'https://a.example/fhir',
      entry: [{ resource, transaction }],
    };
    expect(converted(bundle, '0.5.0').value.entry).toMatchObject([
      {
        fullUrl: 'https://a.example/fhir/DocumentReference/2',
        request: transaction,
        resource: { content: [{ attachment, format: { code: resource.format[0] } }] },
      },
    ]);
  });

  it.each(['1.4.0', '1.6.0'])('%s of STU3 has its names and statuses read', (ballot) => {
    const contained = [{ resourceType: 'Practitioner', id: 'a', name: [{ family: ['Okafor'] }] }];
    const sent = { ...MANIFEST, contained, author: [to('#a')], content: wrapped };
    expect(converted(sent, ballot).value).toMatchObject({
      contained: [{ name: [{ family: 'Okafor' }] }],
      content,
    });
  });

  it('is not tried for a file that only lacks something', () => {
    expect(problemsOf({ ...DSTU1, masterIdentifier: undefined }, 'dstu1')).toEqual([
      expect.stringContaining('masterIdentifier is required'),
    ]);
  });
});

it('reads DSTU2’s comments and its narratives without a namespace', () => {
  const text = { status: 'generated', div: '<div>Ann</div>' };
  const name = [
    { fhir_comments: ['x'], given: ['A', 'B'], _given: [{ fhir_comments: ['y'] }, null] },
  ];
  expect(converted({ resourceType: 'Patient', text, name }, 'dstu2').value).toEqual({
    resourceType: 'Patient',
    text: { ...text, div: '<div xmlns="http://www.w3.org/1999/xhtml">Ann</div>' },
    name: [{ given: ['A', 'B'] }],
  });
});

it('says what DSTU1’s Binary has no place for', () => {
  const binary = {
    resourceType: 'Binary',
    contentType: 'text/plain',
    securityContext: to('Patient/7'),
    data: 'aGVsbG8=',
  };
  expect(converted(binary, 'r4', { to: 'dstu1' }).notes).toEqual([
    'DSTU1 has no place for Binary.securityContext. It is left out.',
  ]);
});

describe('a bundle of records', () => {
  const submission = (type, entry) =>
    converted({ resourceType: 'Bundle', type, entry }, 'r4', { arrangement: 'submission' });

  it('matches a patient only by a lasting identifier that no other has', () => {
    const id = (value, use) => ({ use, system: 'urn:s', value });
    const entry = [
      [id('bed', 'temp'), id('family'), id('other'), id('A', 'official')],
      [id('family'), id('ward', 'old')],
    ].map((identifier) => ({ resource: { resourceType: 'Patient', identifier } }));
    const { value, notes } = submission('collection', entry);
    expect(value.entry.map(({ request }) => request.ifNoneExist)).toEqual([
      'identifier=urn%3As%7CA',
      undefined,
    ]);
    expect(notes).toEqual(['More than one Patient has urn:s|family. None is matched by it.']);
  });

  it('has only the last state of each record in a history', () => {
    const version = (id, versionId) => ({
      fullUrl: `https://a.example/Patient/${id}`,
      resource: { resourceType: 'Patient', id, meta: { versionId } },
    });
    const deletion = { request: { method: 'DELETE', url: 'Patient/b' } };
    const { value } = submission('history', [
      version('a', '1'),
      version('a', '2'),
      deletion,
      version('b', '1'),
    ]);
    expect(resourcesIn(value)).toEqual([version('a', '2').resource]);
  });
});

it('gives a zone to the times that have none, and says if it had to assume one', () => {
  const sent = { ...DSTU1, created: '2004-12-25T23:50:50', description: '2004-12-25T23:50:50' };
  const { value, notes } = converted(sent, 'dstu1');
  expect([value.created, value.description, notes.length]).toEqual([
    `${sent.created}Z`,
    sent.description,
    1,
  ]);
  expect(converted(sent, 'dstu1', { zone: '+10:00' })).toMatchObject({
    value: { created: `${sent.created}+10:00` },
    notes: [],
  });
});

it('splits an addendum ahead of its original’s replacement, and says that it will fall', () => {
  const entry = [
    ['a', 'superseded'],
    ['b', 'current', 'replaces'],
    ['x', 'current', 'appends'],
  ].map(([id, status, code]) => ({
    fullUrl: `urn:example:${id}`,
    resource: {
      resourceType: 'DocumentReference',
      status,
      description: id,
      relatesTo: code && [{ code, target: to('urn:example:a') }],
      content: [{ attachment: { url: 'https://a.example/1' } }],
    },
  }));
  const notes = [];
  const bytes = Buffer.from(JSON.stringify({ resourceType: 'Bundle', type: 'collection', entry }));
  const texts = convert(
    bytes,
    { from: 'r4', to: 'r4', format: 'json', arrangement: 'split' },
    (note) => notes.push(note),
  );
  expect(texts.map((text) => resourcesIn(JSON.parse(text))[0].description)).toEqual([
    'a',
    'x',
    'b',
    undefined,
  ]);
  expect(notes).toEqual([expect.stringMatching(/^urn:example:x .* will be superseded/)]);
});

it.each([
  ['r4', '<Patient xmlns="http://hl7.org/fhir"/>'],
  ['dstu1', '<feed xmlns="http://www.w3.org/2005/Atom"/>'],
])('refuses a file in %s with a DTD', (from, root) => {
  const file = Buffer.from(`<!DOCTYPE x SYSTEM "x.dtd">${root}`);
  const conversion = { from, to: 'r4', format: 'json', arrangement: 'as-is' };
  expect(() => convert(file, conversion, () => undefined)).toThrow('a DOCTYPE is not allowed');
});
