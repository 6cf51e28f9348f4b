/** The releases of FHIR that the server speaks, by the names that they have in its paths. */
export const RELEASES = ['r4', 'r4b', 'stu3', 'dstu2'] as const;

export type Release = (typeof RELEASES)[number];

const SEGMENT = new RegExp(`^(${RELEASES.join('|')})(?:/|$|(?=\\?))`);

/** The release that a URL below the base begins with, if any, and the rest of it. */
export function splitRelease(url: string): [release: Release | undefined, rest: string] {
  const [segment = '', release] = SEGMENT.exec(url) ?? [];
  return [release as Release | undefined, url.slice(segment.length)];
}
