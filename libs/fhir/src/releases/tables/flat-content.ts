// Before DSTU2, a DocumentReference described its bytes in elements of its own.
import { isDeepStrictEqual } from 'node:util';
import { normalHash, URI_SYSTEM } from '#documents';
import { extensionsOf, omit, withExtensions, type Node } from '../engine/items.js';
import type { Hook } from '../engine/mapping.js';

/** An element, the extension value that carries it, and how it stands in R4's first `content`. */
interface Field {
  name: string;
  key: string;
  read(content: Content): unknown;
  /** Absent if R4 cannot have this value there. */
  write(value: never): Partial<Content> | undefined;
}

interface Content {
  attachment?: Node;
  format?: { system?: string; code?: string };
}

function inAttachment(name: string, key: string, as: string): Field {
  return {
    name,
    key,
    read: ({ attachment }) => attachment?.[as],
    write: (value: unknown) => ({ attachment: { [as]: value } }),
  };
}

export const FORMAT: Field = {
  name: 'format',
  key: 'valueUri',
  read: ({ format }) => (/^\S+$/.test(format?.code ?? '') ? format?.code : undefined),
  write: (code: string) => ({ format: { system: URI_SYSTEM, code } }),
};

export const ATTACHMENT: Field[] = [
  inAttachment('mimeType', 'valueCode', 'contentType'),
  inAttachment('primaryLanguage', 'valueCode', 'language'),
  inAttachment('location', 'valueUri', 'url'),
  inAttachment('size', 'valueInteger', 'size'),
  {
    name: 'hash',
    key: 'valueString',
    read: ({ attachment: { hash } = {} }) =>
      typeof hash === 'string' ? Buffer.from(hash, 'base64').toString('hex') : undefined,
    write: (text: string) => {
      const hash = normalHash(text);
      return hash ? { attachment: { hash } } : undefined;
    },
  },
];

/** R4's `content` travels whole as well, unless these fields say all that it does. */
export function flatContent(fields: Field[]): Hook {
  const carried = (content: Content, carrierOf: (name: string) => string): Node[] =>
    fields.flatMap((field) => {
      const value = field.read(content);
      return value === undefined ? [] : { url: carrierOf(field.name), [field.key]: value };
    });

  const hook: Hook = {
    up(document, carrierOf) {
      const [first = {}, ...others] = (document.content as Content[] | undefined) ?? [];
      let [content, extensions] = [first, extensionsOf(document)];
      for (const field of fields) {
        const given = extensions.find(({ url }) => url === carrierOf(field.name));
        if (!given || `_${field.key}` in given) continue;
        const isKnown = field.read(first) !== undefined;
        const part = isKnown ? {} : field.write(given[field.key] as never);
        if (!part) continue;
        content = {
          ...content,
          ...part,
          attachment: { ...content.attachment, ...part.attachment },
        };
        extensions = extensions.filter((item) => item !== given);
      }
      return withExtensions({ ...document, content: [content, ...others] }, extensions);
    },

    down(document, carrierOf) {
      const [first = {}] = document.content as Content[];
      const flat = withExtensions(document, [
        ...carried(first, carrierOf),
        ...extensionsOf(document),
      ]);
      const bare = omit(flat, 'content');
      return isDeepStrictEqual(hook.up(bare, carrierOf).content, document.content) ? bare : flat;
    },
  };
  return hook;
}
