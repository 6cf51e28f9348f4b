import { attachmentOn, localId, withAttachment } from '#documents';
import type { Ledger } from './ledger.js';

/**
 * A member that was sent as an attachment is read as one. What it says is taken from its stored
 * document, so that it can neither hold bytes nor point to any others.
 */
export async function fillAttachments(ledger: Ledger): Promise<void> {
  for (const set of ledger.all('DocumentManifest')) {
    const { resource } = set.after;
    if (resource.content === set.before?.resource.content || !resource.content.some(attachmentOn))
      continue;
    const content = resource.content.map(async (member) => {
      const id = attachmentOn(member) && localId('DocumentReference', member.reference);
      const [first] = (await ledger.load('DocumentReference', id))?.after.resource.content ?? [];
      return first ? withAttachment(member, first.attachment) : member;
    });
    ledger.change(set, { resource: { ...resource, content: await Promise.all(content) } });
  }
}
