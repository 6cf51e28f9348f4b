/** What a GET below the base asks for: a search, a read, one version, or a history. */
export interface Reading {
  type: string;
  id?: string;
  version?: string;
  isHistory: boolean;
  query?: string;
}

const READING =
  /^\/?([A-Z][A-Za-z]+)(?:\/_search|\/([^/?]+)(\/_history(?:\/([^/?]+))?)?)?\/?(?:\?(.*))?$/s;

export function readingIn(url: string): Reading | undefined {
  const [, type, id, history, version, query] = READING.exec(url) ?? [];
  return type
    ? { type, id, version, isHistory: history !== undefined && !version, query }
    : undefined;
}
