import { Matches, ValidateBy } from 'class-validator';
import { Forbids, Needs } from './constraints.js';

/** A media type with optional parameters (RFC 9110, 8.3.1), safe to send in a header. */
export const MEDIA_TYPE = /^[\w!#$&^.+-]{1,127}\/[\w!#$&^.+-]{1,127}( *;[\x20-\x7e]{0,255})?$/;

export class Attachment {
  @Matches(MEDIA_TYPE, { message: 'Give the document’s media type, as in application/pdf.' })
  contentType!: string;

  @Forbids(['simplified'], 'give the document’s bytes in data')
  @ValidateBy(
    {
      name: 'hasContent',
      validator: {
        validate: (url, context) => (url ?? (context?.object as Attachment).data) !== undefined,
      },
    },
    {
      message: 'The document has no content: give its bytes in data, or point url at them.',
      context: { code: 'XDSMissingDocument' },
    },
  )
  url?: string;

  @Forbids(['provided'], 'send the bytes as a Binary, with its fullUrl in url')
  data?: string;

  size?: number;
  hash?: string;
  title?: string;

  @Needs(['comprehensive'], 'the document’s language, as in en-US')
  language?: string;

  @Needs(['comprehensive'], 'the time when the document was written')
  creation?: string;
}
