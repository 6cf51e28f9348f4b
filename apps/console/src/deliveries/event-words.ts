const WORDS: Readonly<Record<string, string>> = {
  '*': 'Every event',
  'document-set.*': 'All set events',
  'document-set.registered': 'New set',
  'document-set.superseded': 'Set superseded',
  'document-set.entered-in-error': 'Set withdrawn',
  'document-set.updated': 'Set changed',
  'document.*': 'All document events',
  'document.registered': 'New document',
  'document.superseded': 'Document superseded',
  'document.entered-in-error': 'Document withdrawn',
  'document.updated': 'Document changed',
  'delivery.*': 'All delivery events',
};

/** An event type, or a family of them, in words. */
export function eventLabel(pattern: string): string {
  return WORDS[pattern] ?? pattern.replace('delivery.', 'Delivery ');
}
