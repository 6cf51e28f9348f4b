// Reads a policy's files into definitions, and says what is wrong with any of them.
import { basename } from 'node:path';
import { isObject, Refusal, type Problem, type Resource } from '#documents';
import { isResourceType } from '../../definitions/definitions.js';
import { formProblems, parseBody, type Parsed } from '../../formats.js';
import { Tally } from '../../tally.js';
import type { Bundle } from '../../resources.js';
import { DEFINITION_TYPES, type Definition, type ImplementationGuide } from '../definitions.js';
import { CORE } from '../library.js';
import { isProfile } from '../profiles.js';
import { MANIFEST, type PolicyFile, type Remarks } from './files.js';

export interface Filed<R> {
  file: string;
  resource: R;
}

interface Manifest {
  name?: string;
  fhirVersions?: unknown;
  dependencies?: Record<string, string>;
}

/** A code system's concepts nest, but never like this. */
const MAX_DEPTH = 256;

/** R4's own definitions are built in. */
const CORE_PACKAGE = 'hl7.fhir.r4.core';

const READ: readonly unknown[] = [...DEFINITION_TYPES, 'ImplementationGuide'];

export class Contents {
  readonly definitions: Filed<Definition>[] = [];
  readonly guides: Filed<ImplementationGuide>[] = [];
  private readonly manifests: Filed<Manifest>[] = [];
  /** The files of resources that define nothing, by type. */
  private readonly others = new Map<string, string[]>();

  constructor(
    files: readonly PolicyFile[],
    private readonly remarks: Remarks,
  ) {
    for (const file of files) this.read(file);
    this.noteWhatIsLeftOut();
  }

  private read({ name, bytes }: PolicyFile): void {
    try {
      if (bytes.length === 0) throw unusable('It is empty.');
      const parsed = parseBody(bytes, /\.xml$/i.test(name) ? 'xml' : 'json', {
        maxDepth: MAX_DEPTH,
        tally: new Tally(Infinity),
      });
      if (basename(name) === MANIFEST) this.addManifest(name, parsed.value);
      else this.add(name, parsed);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      // The parsers speak to the sender of a request.
      const message = error.message
        .replace(/^The body/, 'It')
        .replace(/, or name its charset.*/, '.');
      this.remarks.faults.push(`${name}: ${message}`);
    }
  }

  private addManifest(file: string, value: unknown): void {
    const resource: Manifest = isObject(value) ? value : {};
    const releases = [resource.fhirVersions ?? '4.0.1'].flat().map(String);
    if (releases.some(isR4)) this.manifests.push({ file, resource });
    else throw unusable(`The package is for FHIR ${releases.join(', ')}: use its R4 edition.`);
  }

  private add(file: string, parsed: Parsed): void {
    const { resourceType: type, entry, fhirVersion } = isObject(parsed.value) ? parsed.value : {};
    if (typeof type !== 'string')
      throw unusable('It has no resourceType, and so is no FHIR resource: remove it.');
    if (type === 'Bundle' && Array.isArray(entry) && parsed.problems.length === 0) {
      const held = (parsed.value as Bundle).entry?.filter((item) => isObject(item)) ?? [];
      for (const { resource } of held)
        if (resource) this.add(file, { value: resource, problems: [] });
      return;
    }
    const isUnused = !READ.includes(type) && type !== 'Bundle' && isResourceType(type);
    if (isUnused) return void this.others.set(type, [...(this.others.get(type) ?? []), file]);

    const releases = [fhirVersion ?? '4.0.1'].flat().map(String);
    if (!releases.some(isR4))
      throw unusable(`It is for FHIR ${releases.join(', ')}: use its R4 edition.`);
    const [problem, ...more] = formProblems(parsed).filter(isMalformation);
    if (problem) {
      const rest = more.length > 0 ? ` There are ${more.length} more such faults.` : '';
      const at = problem.expression ?? type;
      throw unusable(`It is not valid R4 at ${at}. ${problem.message}${rest}`);
    }
    if (type !== 'Bundle') this.keep(file, parsed.value as Resource);
  }

  private keep(file: string, resource: Resource): void {
    if (resource.resourceType === 'ImplementationGuide')
      return void this.guides.push({ file, resource: resource as ImplementationGuide });
    const definition = resource as Definition;
    if (!definition.url)
      throw unusable(`The ${definition.resourceType} has no url to be known by: add one.`);
    if (definition.resourceType === 'StructureDefinition') {
      const { notes } = this.remarks;
      const isCore = definition.url.startsWith(`${CORE}/StructureDefinition/`);
      if (isProfile(definition) && !definition.snapshot) {
        // R4's own package has two such examples, and that must not keep it from being loaded.
        if (isCore) return void notes.push(`${file} is left out: it has no snapshot.`);
        throw unusable('The profile has no snapshot: generate one, as the IG Publisher does.');
      }
      if (!isProfile(definition) && !isCore)
        notes.push(`${file} constrains no type of R4, so nothing is held to it.`);
    }
    this.definitions.push({ file, resource: definition });
  }

  private noteWhatIsLeftOut(): void {
    const { notes } = this.remarks;
    for (const [type, [first = '', ...more]] of this.others) {
      const rest = more.length > 0 ? `, with ${more.length} more of its type` : '';
      notes.push(`${first} is left out${rest}: a policy makes no use of ${type}.`);
    }
    const loaded = [CORE_PACKAGE, ...this.manifests.map(({ resource }) => resource.name)];
    for (const { file, resource } of this.manifests) {
      const missing = Object.keys(resource.dependencies ?? {}).filter((n) => !loaded.includes(n));
      if (missing.length > 0)
        notes.push(`${file} depends on packages that are not loaded: ${missing.join(', ')}.`);
    }
  }
}

function unusable(message: string): Refusal {
  return Refusal.of('invalid', 'structure', message);
}

function isR4(release: string): boolean {
  return release.startsWith('4.0');
}

/** The limits on a record's lists and narrative do not suit a code system, and no check needs them. */
function isMalformation({ type, expression = '' }: Problem): boolean {
  return type !== 'too-long' && type !== 'invariant' && !expression.endsWith('.text.div');
}
