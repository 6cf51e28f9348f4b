import { mkdir, mkdtemp, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

export const DOMAIN = 'https://domain.example';
export const urlOf = (id) => `${DOMAIN}/${id}`;
export const core = (type) => `http://hl7.org/fhir/StructureDefinition/${type}`;
export const claiming = (...ids) => ({ meta: { profile: ids.map(urlOf) } });

/**
 * A profile whose snapshot has only the given elements, by their ids below the type. The key `''` is
 * for the type itself.
 */
export function profile(id, type, elements = {}, fields = {}) {
  const element = Object.entries({ '': {}, ...elements }).map(([key, constraints]) => ({
    path: [type, key.replace(/:[^.]*/g, '')].filter(Boolean).join('.'),
    sliceName: /:([^.]*)$/.exec(key)?.[1],
    ...constraints,
  }));
  return {
    ...definition('StructureDefinition', id),
    name: id,
    kind: ['Extension', 'Identifier'].includes(type) ? 'complex-type' : 'resource',
    abstract: false,
    type,
    derivation: 'constraint',
    snapshot: { element },
    ...fields,
  };
}

export function definition(resourceType, id, fields = {}) {
  return { resourceType, id, url: urlOf(id), status: 'active', ...fields };
}

/** An ImplementationGuide that binds each type to the profile with that id. */
export function guide(bindings) {
  return definition('ImplementationGuide', 'guide', {
    name: 'Guide',
    packageId: 'domain.example',
    fhirVersion: ['4.0.1'],
    global: Object.entries(bindings).map(([type, id]) => ({ type, profile: urlOf(id) })),
  });
}

export const invariant = (expression, severity = 'error') => ({
  constraint: [{ key: 'own-1', severity, human: 'It must hold', expression }],
});

export const required = (valueSet) => ({ binding: { strength: 'required', valueSet } });
export const typed = (code, ...profile) => ({
  type: [{ code, profile: profile.length > 0 ? profile.map(urlOf) : undefined }],
});
export const referringTo = (...targetProfile) => ({ type: [{ code: 'Reference', targetProfile }] });
export const slicedBy = (type, path, rules = 'open', ordered?) => ({
  slicing: { discriminator: [{ type, path }], rules, ordered },
});

/** A new folder with these files: by their names, or a list of resources. The caller removes it. */
export async function folderWith(files) {
  const folder = await mkdtemp(join(tmpdir(), 'cartulary-policy-'));
  for (const [key, content] of Object.entries(files)) {
    const file = join(folder, Array.isArray(files) ? `${key}.json` : key);
    await mkdir(dirname(file), { recursive: true });
    const isRaw = typeof content === 'string' || Buffer.isBuffer(content);
    await writeFile(file, isRaw ? content : JSON.stringify(content));
  }
  return folder;
}
