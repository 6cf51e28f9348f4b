// Extra slots (A6), as extensions.
import { carrierUrl, type Extension } from '#documents';
import { slotValues, type Metadata, type Value } from '../rim/objects.js';

const SLOT = carrierUrl('RegistryObject.Slot');

export function toExtensions({ extraMetadata = [] }: Metadata): Extension[] {
  return extraMetadata.map((slot) => ({
    url: SLOT,
    extension: [
      { url: 'name', valueString: slot.text },
      ...slotValues(slot, slot.text)
        .filter((value) => value.trim())
        .map((valueString) => ({ url: 'value', valueString })),
    ],
  }));
}

export function fromExtensions(extensions: Extension[] = []): Value[] {
  const slots = extensions
    .filter(({ url }) => url === SLOT)
    .map(({ extension = [] }) => {
      const strings = (part: string): string[] =>
        extension.flatMap(({ url, valueString }) => (url === part && valueString) || []);
      return [strings('name')[0] ?? '', strings('value')] as const;
    });
  return [...new Map(slots)].map(([name, values]) => ({ text: name, slots: [{ name, values }] }));
}
