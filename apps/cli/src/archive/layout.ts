// What the files of an export are called, and what is in them. docs/maintenance.md says the same.
import type { Message } from '#messaging';

/** Raise it with any change that an older release would misread. The manifest always comes first. */
export const EXPORT_FORMAT = 1;

export const MANIFEST = 'cartulary-export.json';

export interface Manifest {
  format: number;
  id: string;
  created: string;
  /** The format of each service's store. */
  stores: Record<string, number>;
}

export interface RowLine {
  id: string;
  value: unknown;
  /** In base64. */
  bytes?: string;
}

export type MessageLine = Omit<Message, 'topic'>;

/** Rows and messages are split into numbered files, each small enough to be checked before it is used. */
export const folderOf = {
  rows: (service: string, collection: string): string => `${service}/rows/${collection}`,
  blobs: (service: string): string => `${service}/blobs`,
  messages: (topic: string): string => `bus/${topic}`,
};

export type Part =
  | { kind: 'rows'; service: string; collection: string }
  | { kind: 'blob'; service: string; id: string }
  | { kind: 'messages'; topic: string };

export function partAt(path: string): Part | undefined {
  const [, topic] = /^bus\/([\w-]+)\/\d+\.ndjson$/.exec(path) ?? [];
  if (topic) return { kind: 'messages', topic };
  const [, service, collection, id] =
    /^(\w+)\/(?:rows\/([\w-]+)\/\d+\.ndjson|blobs\/([\w-]{3,}))$/.exec(path) ?? [];
  if (service && collection) return { kind: 'rows', service, collection };
  return service && id ? { kind: 'blob', service, id } : undefined;
}
