import type { Resource } from '#documents';
import { serialize, type Format } from '../formats.js';
import type { Bundle } from '../resources.js';
import { readArchive, type Note } from './read-archive.js';
import { TARGETS, type Target } from './shapes.js';
import { asSubmissions } from './split.js';
import { asSubmission } from './submissions.js';
import { writeFeed } from './write-feed.js';

export { SOURCES, TARGETS, type Target } from './shapes.js';

/** What to make of a file: one transaction, as many as it takes, or just what it was. */
const ARRANGEMENTS = {
  submission: (archive, note) => [asSubmission(archive, note)],
  split: asSubmissions,
  'as-is': (archive) => [archive],
} satisfies Record<string, (archive: Resource, note: Note) => Resource[]>;

export interface Conversion {
  from: string;
  /** Of the times that have none, as in `+10:00`. */
  zone?: string;
  to: Target;
  format: Format;
  arrangement: keyof typeof ARRANGEMENTS;
}

/** A file in one release as text in another, by way of R4. It needs no server. */
export function convert(
  bytes: Buffer,
  { to, format, arrangement, ...source }: Conversion,
  note: Note,
): string[] {
  const dialect = TARGETS[to];
  const { schema } = dialect;
  const fromR4 = (resource: Resource): Resource =>
    dialect.fromR4(resource, (path) =>
      note(`${schema.name} has no place for ${path}. It is left out.`),
    );

  return ARRANGEMENTS[arrangement](readArchive(bytes, source, note), note).map((resource) =>
    to === 'dstu1' && resource.resourceType === 'Bundle'
      ? writeFeed(resource as Bundle, { format, schema, now: new Date() }, fromR4)
      : serialize(fromR4(resource), format, true, schema),
  );
}
