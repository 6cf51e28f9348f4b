import { expect, it } from 'vitest';
import { metadataProblems } from './records.js';

const attachment = { contentType: 'text/plain; charset=utf-8', url: 'Binary/1' };
const document = {
  resourceType: 'DocumentReference',
  status: 'current',
  content: [{ attachment }],
};
const manifest = {
  resourceType: 'DocumentManifest',
  status: 'current',
  content: [{ reference: 'DocumentReference/1' }],
};

const problemsOf = (resource) =>
  metadataProblems(resource, 'R').map(({ code, expression }) => `${code} ${expression}`);

it('asks little of a set and a document, and nothing of a party', () => {
  expect([document, manifest, { resourceType: 'Patient' }].flatMap(problemsOf)).toEqual([]);
});

it.each([document, manifest])(
  'a $resourceType needs a status, content, and a value in any unique id',
  (valid) => {
    expect(
      problemsOf({
        ...valid,
        status: undefined,
        content: [],
        masterIdentifier: { system: 'urn:s' },
      }).sort(),
    ).toEqual([
      'XDSRegistryMetadataError R.content',
      'XDSRegistryMetadataError R.masterIdentifier.value',
      'XDSRegistryMetadataError R.status',
    ]);
  },
);

it('each attachment needs bytes, and a media type that is safe in a header', () => {
  const content = [{ attachment }, { attachment: { contentType: 'text/plain\r\nSet-Cookie: x' } }];
  expect(problemsOf({ ...document, content })).toEqual([
    'XDSRegistryMetadataError R.content[1].attachment.contentType',
    'XDSMissingDocument R.content[1].attachment.url',
  ]);
});
