import { localTarget, Refusal, refuseIfAny, type Resource } from '#documents';
import { formProblems, parseBody, type Parsed } from '../formats.js';
import { compact } from '../mhd/carry.js';
import type { Dialect } from '../releases/dialect.js';
import { mend } from '../releases/spellings.js';
import { bundle, type BundleEntry } from '../resources.js';
import { Tally } from '../tally.js';
import { decodeXml } from '../text.js';
import { parseXml } from '../xml/tree.js';
import { metaOf, type Feed } from './feed.js';
import { VERSION } from './holdings.js';
import { atomFeedIn, jsonFeedIn, pathOf } from './read-feed.js';
import { draftsNear, SOURCES, TARGETS } from './shapes.js';
import { addZones } from './zones.js';

const MAX_DEPTH = 64;

/** Is told what the reader of the result should know. */
export type Note = (message: string) => void;

type Reader = (body: Parsed, dialect: Dialect, path?: string) => Parsed;

/** A file in JSON or XML as valid R4, or a refusal with all that is wrong with it. */
export function readArchive(
  bytes: Buffer,
  { from: source, zone }: { from: string; zone?: string },
  note: Note,
): Resource {
  if (bytes.length === 0) throw Refusal.of('invalid', 'structure', 'The file is empty.');
  // Past a byte-order mark and the zero bytes of UTF-16, the first character tells the format.
  const format = /^[^<[{]*</.test(bytes.toString('latin1', 0, 4096)) ? 'xml' : 'json';
  const stated = SOURCES.get(source) as Dialect;
  const parse = ({ schema }: Dialect): Parsed =>
    parseBody(bytes, format, { maxDepth: MAX_DEPTH, schema, tally: new Tally(Infinity) });

  const assumedZone = (): string => {
    if (!zone) note('Some times have no zone, and are taken as UTC. If they are not, give --zone.');
    return zone ?? 'Z';
  };
  const read: Reader = (body, dialect, path) => {
    mend(body.value, dialect.schema);
    addZones(body.value, 'Resource', dialect.schema, assumedZone);
    const inR4 = dialect.read(body, path);
    return { value: inR4.value, problems: formProblems(inR4, path) };
  };

  if (stated === TARGETS.dstu1) {
    const text = format === 'xml' && decodeXml(bytes);
    const feed = text
      ? atomFeedIn(parseXml(text, undefined, new Tally(Infinity)), text, MAX_DEPTH, stated.schema)
      : jsonFeedIn(parse(stated).value);
    if (feed) return fromFeed(feed, read, note);
  }

  let best = { dialect: stated, ...read(parse(stated), stated) };
  const isOtherShape = best.problems.some(
    ({ type }) => type === 'structure' || type === 'not-supported',
  );
  for (const dialect of isOtherShape ? draftsNear(source) : []) {
    const reading = { dialect, ...read(parse(dialect), dialect) };
    if (reading.problems.length < best.problems.length) best = reading;
    if (best.problems.length === 0) break;
  }
  if (best.dialect !== stated)
    note(
      `This is not ${stated.schema.name}. It is read as the ballot ${best.dialect.schema.name}.`,
    );
  refuseIfAny(best.problems);
  return best.value as Resource;
}

function fromFeed(
  { category: common = [], entry }: Feed<Parsed>,
  read: Reader,
  note: Note,
): Resource {
  const results = entry.map(({ content }, i) => content && read(content, TARGETS.dstu1, pathOf(i)));
  refuseIfAny(results.flatMap((result) => result?.problems ?? []));

  const deletedAt = new Map<string | undefined, number>();
  for (const { id, updated = '' } of entry.filter(({ content }) => !content))
    deletedAt.set(id, Math.max(Date.parse(updated), deletedAt.get(id) ?? 0));
  const entries = entry.flatMap(
    ({ id: url, self = url, updated, category = [] }, i): BundleEntry[] => {
      const resource = results[i]?.value as Resource | undefined;
      if (!resource)
        note(`The feed has ${url ?? 'an entry'} as deleted. What it was until then is left out.`);
      const isRestored = Date.parse(updated ?? '') > (deletedAt.get(url) ?? NaN);
      if (!resource || (deletedAt.has(url) && !isRestored)) return [];

      const fullUrl = url?.replace(VERSION, '');
      const id = localTarget(fullUrl?.split('/').slice(-2).join('/'))?.id;
      // A label on the feed is one on all that it holds.
      const labels = common.filter(({ scheme }) => scheme.endsWith('/security'));
      const meta =
        resource.meta ?? metaOf([...category, ...labels], updated, VERSION.exec(self ?? '')?.[1]);
      const { resourceType, ...rest } = resource;
      return [compact({ fullUrl, resource: compact({ resourceType, id, meta, ...rest }) })];
    },
  );
  const collection = bundle({ type: 'collection' }, entries);
  // The ids, times and categories of the entries have not been checked yet.
  refuseIfAny(formProblems({ value: collection, problems: [] }));
  return collection;
}
