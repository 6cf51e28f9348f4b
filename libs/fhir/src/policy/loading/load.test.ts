import { readFile, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { create } from 'tar';
import { expect, it, onTestFinished } from 'vitest';
import { loaded } from '../../../../../test/support/load-policy.js';
import {
  definition,
  folderWith,
  guide,
  profile,
  urlOf,
} from '../../../../../test/support/policy.js';
import { serialize } from '../../formats.js';
import { load } from './load.js';

const OWN = profile('own', 'Patient', { active: { min: 1 } });
const SET = definition('ValueSet', 'set');
const PACKAGE = {
  'package/package.json': { name: 'own', fhirVersions: ['4.0.1'], dependencies: { base: '1.0.0' } },
  'package/.index.json': {},
  'package/own.json': OWN,
  'package/example/set.json': SET,
};
const idsIn = ({ policy }) => policy.definitions.map(({ id }) => id).sort();

async function packed(files) {
  const cwd = await folderWith(files);
  onTestFinished(() => rm(cwd, { recursive: true }));
  await create({ cwd, gzip: true, file: join(cwd, 'own.tgz') }, ['package']);
  return join(cwd, 'own.tgz');
}

it('reads JSON, XML and bundles at any depth, and names what it leaves out', async () => {
  const entry = [{ resource: definition('CodeSystem', 'system', { content: 'complete' }) }];
  const result = await loaded({
    'own.xml': serialize(JSON.parse(JSON.stringify(OWN)), 'xml'),
    'terms/set.JSON': Buffer.from(`\ufeff${JSON.stringify(SET)}`, 'utf16le'),
    'terms/all.json': { resourceType: 'Bundle', type: 'collection', entry },
    'ada.json': { resourceType: 'Patient' },
    'notes.txt': 'Notes',
  });
  expect(idsIn(result)).toEqual(['own', 'set', 'system']);
  expect(result.notes).toEqual([
    expect.stringContaining('notes.txt'),
    expect.stringContaining('ada.json'),
  ]);
});

it('refuses XML with a DTD', async () => {
  const xml = `<!DOCTYPE ValueSet SYSTEM "set.dtd">${serialize(SET, 'xml').replace(/<\?.*?>/, '')}`;
  await expect(loaded({ 'set.xml': xml })).rejects.toThrow('a DOCTYPE is not allowed');
});

it('reads a package alike packed and unpacked, without its examples', async () => {
  const [unpacked, archive] = [await loaded(PACKAGE), await load(await packed(PACKAGE))];
  expect(idsIn(unpacked)).toEqual(['own']);
  expect(archive.digest).toBe(unpacked.digest);
  expect(archive.notes).toEqual([expect.stringMatching(/depends on .* not loaded: base/)]);
});

it('reads several packages in one folder', async () => {
  const result = await loaded({
    'own.tgz': await readFile(await packed(PACKAGE)),
    'base#1.0.0/package/package.json': { name: 'base' },
    'base#1.0.0/package/set.json': SET,
  });
  expect([idsIn(result), result.notes]).toEqual([['own', 'set'], []]);
});

it('keeps versions apart, and takes the latest where none is named', async () => {
  const version = (version, element) =>
    profile('own', 'Patient', { [element]: { min: 1 } }, { version });
  const result = await loaded([
    version('1.9.0', 'name'),
    version('1.10.0', 'active'),
    version('1.10.0-draft', 'gender'),
  ]);
  const placeFor = (claim) =>
    result.policy.judge({ resourceType: 'Patient', meta: { profile: [urlOf(claim)] } }, 'Patient')
      .problems[0].expression;
  expect(['own', 'own|1.9.0', 'own|1.9', 'own|2'].map(placeFor)).toEqual([
    'Patient.active',
    'Patient.name',
    'Patient.name',
    'Patient.meta.profile[0]',
  ]);
  expect(idsIn(result)).toEqual(['own', 'own-2', 'own-3']);
});

it.each([
  [/has no StructureDefinition/, { 'notes.txt': 'Notes' }],
  [/a\.json: .* line 1/, { 'a.json': '{' }],
  [/a\.json: It is empty/, { 'a.json': '' }],
  [
    /a\.json: It is not valid utf-8 .* save it as UTF-8\.$/,
    { 'a.json': Buffer.from('{"é"', 'latin1') },
  ],
  [/a\.xml: /, { 'a.xml': '<ValueSet' }],
  [/a\.json: It has no resourceType/, { 'a.json': [] }],
  [/a\.json: .*"Valueset"/, { 'a.json': { ...SET, resourceType: 'Valueset' } }],
  [/a\.json: .* not valid R4 at ValueSet.composed/, { 'a.json': { ...SET, composed: {} } }],
  [/a\.json: .* no url/, { 'a.json': { ...SET, url: undefined } }],
  [/a\.json: .* FHIR 5.0.0/, { 'a.json': { ...OWN, fhirVersion: '5.0.0' } }],
  [/package\.json: .* FHIR 3.0.2/, { 'package.json': { fhirVersions: ['3.0.2'] }, 'a.json': SET }],
  [/a\.json: .* no snapshot/, { 'a.json': { ...OWN, snapshot: undefined } }],
  [
    /a\.json: .* Device.name, outside Patient/,
    { 'a.json': profile('own', 'Patient', { name: { path: 'Device.name' } }) },
  ],
  [/a\.json: .* "many"/, { 'a.json': profile('own', 'Patient', { name: { max: 'many' } }) }],
  [
    /a\.json: .* Patient.nmae, which R4 does not/,
    { 'a.json': profile('own', 'Patient', { nmae: { max: '0' } }) },
  ],
  [/b\.json: .* otherwise than .*a\.json/, { 'a.json': SET, 'b.json': { ...SET, name: 'B' } }],
  [
    /b\.json: It binds Patient .* not loaded/,
    { 'a.json': SET, 'b.json': guide({ Patient: 'own' }) },
  ],
  [
    /b\.json: It binds List .* profile of Patient/,
    { 'a.json': OWN, 'b.json': guide({ List: 'own' }) },
  ],
  [/a\.tgz cannot be read/, { 'a.tgz': 'No archive' }],
])('stops with %s', async (message, files) => {
  await expect(loaded(files)).rejects.toThrow(message);
});

it('stops for a path that is not there, and for an archive that is cut short', async () => {
  await expect(load('nowhere')).rejects.toThrow('nowhere cannot be read: there is no such file');
  const bytes = await readFile(await packed(PACKAGE));
  await expect(loaded({ 'a.tgz': bytes.subarray(0, -40) })).rejects.toThrow('a.tgz cannot be read');
});
