// Records, in the words that a person would use for them.
import type { CodeableConcept, DocumentManifest, DocumentReference } from '#documents';
import type { NamedParty } from './shapes.js';

export function conceptText(concept: CodeableConcept | undefined): string | undefined {
  const { text, coding = [] } = concept ?? {};
  return text ?? coding.find(({ display }) => display)?.display ?? coding[0]?.code;
}

export function documentTitle({ content, description, type }: DocumentReference): string {
  return content[0]?.attachment.title ?? description ?? conceptText(type) ?? 'Untitled document';
}

export function setTitle({ description, type }: DocumentManifest): string {
  // A bare code is no title.
  const named = type?.text ?? type?.coding?.find(({ display }) => display)?.display;
  return description ?? named ?? 'Document set';
}

export function partyName({ name, deviceName }: NamedParty): string | undefined {
  if (!Array.isArray(name)) return name ?? deviceName?.[0]?.name;
  const inUse = name.find(({ use }) => use !== 'old' && use !== 'maiden') ?? name[0];
  const { text, prefix = [], given = [], family } = inUse ?? {};
  return text ?? ([...prefix, ...given, family].filter(Boolean).join(' ') || undefined);
}

export function sizeText(bytes: number): string {
  const units = ['B', 'KiB', 'MiB', 'GiB', 'TiB'];
  const power = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), units.length - 1);
  const amount = bytes / 1024 ** power;
  return `${amount.toFixed(power > 0 && amount < 10 ? 1 : 0)} ${units[power] ?? ''}`;
}
