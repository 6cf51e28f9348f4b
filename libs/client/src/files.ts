import mime from 'mime/lite';
import type { DocumentReference } from '#documents';
import { essenceOf } from '#documents/syntax';

/** What hospitals send, and the usual table lacks. */
const CLINICAL: Readonly<Record<string, string>> = {
  dcm: 'application/dicom',
  hl7: 'x-application/hl7-v2+er7',
  cda: 'text/xml',
  xml: 'text/xml',
  docx: 'application/vnd.openxmlformats-officedocument.wordprocessingml.document',
  xlsx: 'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet',
  odt: 'application/vnd.oasis.opendocument.text',
};

export function mediaTypeOf(fileName: string): string {
  const extension = /\.(\w+)$/.exec(fileName)?.[1]?.toLowerCase() ?? '';
  const clinical = Object.hasOwn(CLINICAL, extension) ? CLINICAL[extension] : undefined;
  return clinical ?? mime.getType(extension) ?? 'application/octet-stream';
}

/** A name to save a document under. Its sender chooses neither the folder nor the extension. */
export function fileNameOf({ id = 'document', content }: DocumentReference, index = 0): string {
  const { title = '', contentType = '' } = content[index]?.attachment ?? {};
  const type = essenceOf(contentType);
  const extension =
    mime.getExtension(type) ?? Object.keys(CLINICAL).find((key) => CLINICAL[key] === type) ?? 'bin';
  const stem = (mediaTypeOf(title) === type ? title.replace(/\.\w+$/, '') : title)
    .replace(/[^\p{L}\p{M}\p{N}_()-]+/gu, ' ')
    .replace(/^[ -]+/, '');
  return `${[...stem].slice(0, 60).join('').trim() || id}.${extension}`;
}
