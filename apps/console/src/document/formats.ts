import { essenceOf } from '#client';

/** The ways in which a document can be shown. */
export type Kind = 'pdf' | 'image' | 'xml' | 'text';

const FORMATS: readonly [pattern: RegExp, name: string, kind?: Kind][] = [
  [/^application\/pdf$/, 'PDF', 'pdf'],
  [/^image\/(png|jpeg|gif|webp|avif|bmp|svg\+xml)$/, 'Image', 'image'],
  [/^image\//, 'Image'],
  [/^(text|application)\/(xml|x-hl7-cda-level-.*|.*\+xml)$/, 'XML', 'xml'],
  [/^application\/(json|.*\+json)$/, 'JSON', 'text'],
  [/^text\/html$/, 'HTML', 'text'],
  [/^text\//, 'Text', 'text'],
  [/^application\/dicom$/, 'DICOM'],
];

const formatOf = (contentType: string): (typeof FORMATS)[number] | undefined =>
  FORMATS.find(([pattern]) => pattern.test(essenceOf(contentType)));

export function formatName(contentType: string): string {
  return formatOf(contentType)?.[1] ?? essenceOf(contentType);
}

export function kindOf(contentType: string): Kind | undefined {
  return formatOf(contentType)?.[2];
}
