import { RELEASES, type Release } from '#documents';
import { MEDIA_TYPES, type Format } from '../formats.js';
import { Dialect } from './dialect.js';
import { DSTU2 } from './tables/dstu2.js';
import { R4B } from './tables/r4b.js';
import { STU3 } from './tables/stu3.js';

export const FHIR_VERSIONS: Readonly<Record<Release, string>> = {
  r4: '4.0.1',
  r4b: '4.3.0',
  stu3: '3.0.2',
  dstu2: '1.0.2',
};

export const DIALECTS: Readonly<Record<Release, Dialect>> = {
  r4: new Dialect(),
  r4b: new Dialect(R4B),
  stu3: new Dialect(STU3),
  dstu2: new Dialect(DSTU2),
};

/** As a media type's `fhirVersion` gives it: `4.0`. */
export function shortVersion(release: Release): string {
  return FHIR_VERSIONS[release].replace(/\.\d+$/, '');
}

/** Some clients give the third number too. Technical corrections make no difference here. */
export function releaseAt(version: string): Release | undefined {
  const short = /^(\d+\.\d+)(\.\d+)?$/.exec(version)?.[1];
  return RELEASES.find((release) => shortVersion(release) === short);
}

export function mediaTypeOf(format: Format, release: Release): string {
  return release === 'dstu2' ? `application/${format}+fhir` : MEDIA_TYPES[format][0];
}
