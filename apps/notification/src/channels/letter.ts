import { isDeliveryEvent, linksFor, type Notice, type NoticeType } from '#documents';

export interface Letter {
  /** The same in every attempt, so that a mail program shows a repeat once. */
  id: string;
  subject: string;
  text: string;
}

const CHECK = 'If you have acted on it, please look at it again.';

const WORDS: Readonly<Record<NoticeType, [subject: string, ...sentences: string[]]>> = {
  'document-set.registered': [
    'Documents are waiting for you',
    'A set of documents is waiting for you.',
  ],
  'document-set.superseded': [
    'Correction: documents have been superseded',
    'A set of documents has been superseded.',
    CHECK,
  ],
  'document-set.entered-in-error': [
    'Correction: documents have been withdrawn',
    'A set of documents was entered in error, and has been withdrawn.',
    CHECK,
  ],
  'document-set.updated': [
    'Documents have been updated',
    'The details of a set of documents have changed.',
  ],
  'document.registered': ['A document is waiting for you', 'A document is waiting for you.'],
  'document.superseded': [
    'Correction: a document has been replaced',
    'A document has been superseded.',
    CHECK,
  ],
  'document.entered-in-error': [
    'Correction: a document has been withdrawn',
    'A document was entered in error, and has been withdrawn.',
    CHECK,
  ],
  'document.updated': ['A document has been updated', 'The details of a document have changed.'],
  'delivery.waiting': ['A recipient has not been told', 'There is no way yet to tell a recipient.'],
  'delivery.pending': ['A recipient is being told', 'A notice is on its way to a recipient.'],
  'delivery.delivered': ['A recipient has been told', 'A notice has reached a recipient.'],
  'delivery.acknowledged': [
    'A recipient has confirmed receipt',
    'A recipient has acknowledged a notice.',
  ],
  'delivery.failed': [
    'A recipient could not be told',
    'A notice could not be delivered, and will not be tried again by itself.',
  ],
};

/** E-mail passes through other people's servers. It has fixed words and links, and nothing else. */
export function letterFor(notice: Notice, delivery: string, baseUrl: string): Letter {
  const [subject, ...sentences] = WORDS[notice.type];
  const links = linksFor(isDeliveryEvent(notice.type) ? notice : { ...notice, delivery }, baseUrl);
  const paragraphs = [
    sentences.join(' '),
    links.document && `The document:\n${links.document}`,
    `The set:\n${links.manifest}`,
    links.delivery && `The delivery:\n${links.delivery}`,
    'This message was sent automatically. It holds no patient data.',
  ];
  return { id: delivery, subject, text: `${paragraphs.filter(Boolean).join('\n\n')}\n` };
}
