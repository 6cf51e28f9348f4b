import { isObject, quote } from '#documents';
import { DEAD_LETTERS, type Message } from '#messaging';
import { STORE_FORMAT, type Row } from '#storage';
import { CARRIED_TOPICS, Tally } from '../archive/contents.js';
import {
  EXPORT_FORMAT,
  MANIFEST,
  partAt,
  type Manifest,
  type MessageLine,
  type RowLine,
} from '../archive/layout.js';
import {
  ArchiveReader,
  bytesOf,
  damaged,
  notAnExport,
  type ArchivedFile,
} from '../archive/reader.js';
import { Failure } from '../maintenance/failure.js';

export type ImportedRow = Pick<Row<unknown>, 'id' | 'value' | 'bytes'>;

/** Takes the contents of an export. Rows and messages have matched their checksum by then. */
export interface Receiver {
  rows(service: string, collection: string, rows: ImportedRow[]): Promise<void>;
  /** The content fails at its end if it does not match its checksum. */
  blob(service: string, id: string, content: AsyncIterable<Buffer>): Promise<void>;
  messages(messages: Message[]): Promise<void>;
}

/** An export of a format that this release reads. */
export class Source {
  private constructor(
    private readonly archive: ArchiveReader,
    readonly manifest: Manifest,
  ) {}

  static async open(input: AsyncIterable<Buffer>): Promise<Source> {
    const archive = new ArchiveReader(input);
    const first = await archive.next();
    if (first?.path !== MANIFEST) throw notAnExport();
    return new Source(archive, manifestIn(parsed(await bytesOf(first), MANIFEST)));
  }

  /** Only if this resolves was the export whole. */
  async readInto(receiver: Receiver): Promise<Tally> {
    const tally = new Tally();
    for (let file; (file = await this.archive.next());) {
      const part = partAt(file.path);
      if (part?.kind === 'blob') {
        await receiver.blob(part.service, part.id, file.content);
        tally.blobs++;
      } else if (part?.kind === 'rows') {
        const lines = await linesIn(file, isRow);
        await receiver.rows(part.service, part.collection, lines.map(rowOf));
        tally.rows += lines.length;
      } else if (part && [...CARRIED_TOPICS, DEAD_LETTERS].includes(part.topic)) {
        const { topic } = part;
        const lines = await linesIn(file, isMessage);
        await receiver.messages(
          lines.map(({ key, value, headers }) => ({ topic, key, value, headers })),
        );
        tally.addMessages(topic, lines.length);
      } else throw unknownPart(file.path);
    }
    return tally;
  }
}

export function unknownPart(name: string): Failure {
  return new Failure(
    `The export holds ${quote(name)}, for which this release has no place: use the release that made it.`,
  );
}

function manifestIn(value: unknown): Manifest {
  const { format, id, created, stores } = isObject(value) ? value : {};
  if (isFormat(format) && format > EXPORT_FORMAT) throw tooNew('has', format, EXPORT_FORMAT);
  const formats = Object.values(isObject(stores) ? stores : {});
  const hasTexts = typeof id === 'string' && typeof created === 'string';
  if (!isFormat(format) || !hasTexts || formats.length === 0 || !formats.every(isFormat))
    throw damaged(`${MANIFEST} lacks its format, id, time or stores`);
  const newest = Math.max(...formats);
  if (newest > STORE_FORMAT) throw tooNew('holds a store of', newest, STORE_FORMAT);
  return value as Manifest;
}

function tooNew(has: string, format: number, known: number): Failure {
  return new Failure(
    `The export ${has} format ${format}, from a newer release of Cartulary. This release reads format ${known}: upgrade it.`,
  );
}

async function linesIn<Line>(
  file: ArchivedFile,
  isLine: (value: unknown) => value is Line,
): Promise<Line[]> {
  const texts = (await bytesOf(file)).toString().trimEnd().split('\n');
  return texts.map((text, i) => {
    const place = `line ${i + 1} of ${file.path}`;
    const line = parsed(text, place);
    if (!isLine(line)) throw damaged(`${place} lacks a field`);
    return line;
  });
}

/** The parser's own message would quote a patient's data. */
function parsed(text: Buffer | string, place: string): unknown {
  try {
    return JSON.parse(text.toString());
  } catch {
    throw damaged(`${place} is not JSON`);
  }
}

function rowOf({ id, value, bytes }: RowLine): ImportedRow {
  return { id, value, bytes: bytes === undefined ? undefined : Buffer.from(bytes, 'base64') };
}

function isFormat(value: unknown): value is number {
  return Number.isInteger(value) && Number(value) > 0;
}

function isRow(line: unknown): line is RowLine {
  return isObject(line) && 'value' in line && areTexts([line.id, line.bytes ?? '']);
}

function isMessage(line: unknown): line is MessageLine {
  if (!isObject(line) || !isObject(line.headers)) return false;
  return areTexts([line.key, line.value, ...Object.values(line.headers)]);
}

function areTexts(values: unknown[]): boolean {
  return values.every((value) => typeof value === 'string');
}
