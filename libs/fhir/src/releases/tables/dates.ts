// A document's two dates: when it was written, and when it was registered.
import { carrierUrl } from '#documents';
import { extendedNode, omit, orNone, takeFromNode, type Node } from '../engine/items.js';
import type { Hook } from '../engine/mapping.js';

/** Says which of `created` and `creation` the sender gave, if it was only one. */
const DATED_BY = carrierUrl('DocumentReference.datedBy');

const STAND_IN = carrierUrl('DocumentReference.meta.lastUpdated');

export function firstAttachment({ content }: { content?: unknown }): Node {
  return (content as { attachment?: Node }[] | undefined)?.[0]?.attachment ?? {};
}

function withFirstAttachment(document: Node, attachment: Node): Node {
  const [first, ...others] = (document.content as Node[] | undefined) ?? [];
  return { ...document, content: [{ ...first, attachment }, ...others] };
}

/** R4 has no `created`: its first attachment's `creation` says the same. */
export const CREATED: Hook = {
  up(document, carrierOf) {
    const attachment = firstAttachment(document);
    const [[created], rest] = takeFromNode(document, carrierOf('created'));
    const datedBy = (valueCode: string): Node => extendedNode(rest, { url: DATED_BY, valueCode });
    if (!created) return 'creation' in attachment ? datedBy('creation') : document;

    if ('_valueDateTime' in created) return document;
    const creation = created.valueDateTime;
    if (attachment.creation === creation) return rest;
    const isFree = !('creation' in attachment || '_creation' in attachment);
    return isFree ? withFirstAttachment(datedBy('created'), { ...attachment, creation }) : document;
  },

  down(document, carrierOf) {
    const { creation, ...undated } = firstAttachment(document);
    const url = carrierOf('created');
    if (creation === undefined || takeFromNode(document, url)[0].length > 0) return document;
    const [[mark], rest] = takeFromNode(document, DATED_BY);
    if (mark?.valueCode === 'creation') return rest;

    const dated = extendedNode(rest, { url, valueDateTime: creation });
    const isMoved = mark?.valueCode === 'created' && !('_creation' in undated);
    return isMoved ? withFirstAttachment(dated, undated) : dated;
  },
};

/** `indexed` is required, and R4's `date` is not. Without one, the time of this version stands in. */
export const INDEXED: Hook = {
  up(document) {
    const [[mark], extras] = takeFromNode((document._date as Node | undefined) ?? {}, STAND_IN);
    if (!mark) return document;
    const date = mark.valueInstant === document.date ? undefined : document.date;
    const given = Object.entries({ date, _date: orNone(extras) }).filter(([, value]) => value);
    return { ...omit(document, 'date'), ...Object.fromEntries(given) };
  },

  down(document) {
    const date = (document.meta as Node | undefined)?.lastUpdated;
    if (!date || 'date' in document || '_date' in document) return document;
    return { ...document, date, _date: { extension: [{ url: STAND_IN, valueInstant: date }] } };
  },
};
