import type { Measure } from '#documents';
import type { Claim, RegistryInventory } from '#registry/inventory';
import type { Examined, Fate, RepositoryInventory } from '#repository/inventory';
import { isFault, type Finding, type Report } from './report.js';

/**
 * Checks the stored bytes against the registry, both ways. A server may be running: bytes are
 * stored before their document and never leave it, so only bytes without a document can be in
 * motion, and those are looked at again before they are called a fault.
 */
export function verify(
  registry: RegistryInventory,
  repository: RepositoryInventory,
): Promise<Report> {
  return new Verification(registry, repository).run();
}

const NOTES = {
  unused: 'No document uses it yet.',
  pending: 'Its submission awaits a verdict.',
  loose: 'It is being written or removed, or was cut short and will be swept away.',
  removed: 'Its submission’s verdict should have removed it.',
  lost: 'The document that was registered with it is gone.',
  stray: 'Nothing is on record for it.',
};

class Verification {
  private readonly findings: Finding[] = [];
  private readonly counts: Report['counts'] = {
    ...{ documents: 0, binaries: 0, bytes: 0 },
    ...{ altered: 0, missing: 0, orphan: 0, unused: 0, pending: 0 },
  };

  constructor(
    private readonly registry: RegistryInventory,
    private readonly repository: RepositoryInventory,
  ) {}

  async run(): Promise<Report> {
    const { registry, repository, counts, findings } = this;
    for await (const claims of registry.claims()) {
      counts.documents++;
      for (const claim of claims) await this.checkClaim(claim);
    }
    for (const [binary, fate] of await this.unclaimed()) await this.checkUnclaimed(binary, fate);
    for await (const binary of repository.loose())
      this.note({ kind: 'pending', binary, detail: NOTES.loose });
    for (const { place, blob } of await repository.strays())
      this.note({ kind: 'orphan', binary: blob?.id, place, detail: NOTES.stray });
    return { ok: !findings.some(isFault), counts, findings };
  }

  private async checkClaim({ document, binary, ...stated }: Claim): Promise<void> {
    const examined = await this.examine(binary);
    const fault: Finding | undefined = examined
      ? faultIn(examined, stated)
      : { kind: 'missing', detail: 'The repository has no such Binary.' };
    if (fault) this.note({ ...fault, binary, document });
  }

  /** The Binaries that no document uses, each with what its receipt says of it, if anything. */
  private async unclaimed(): Promise<Map<string, Fate | undefined>> {
    const found = new Map<string, Fate | undefined>();
    for await (const id of this.repository.ids()) {
      this.counts.binaries++;
      if ((await this.registry.useOf(id)) !== 'used') found.set(id, undefined);
    }
    if (found.size === 0) return found;
    for await (const [id, fate] of this.repository.fates()) if (found.has(id)) found.set(id, fate);
    return found;
  }

  private async checkUnclaimed(binary: string, fate?: Fate): Promise<void> {
    const examined = await this.examine(binary);
    const use = await this.registry.useOf(binary);
    // A verdict may have removed it since it was listed, or even as it was being read.
    if (!examined || !(await this.repository.has(binary))) return;

    const fault = faultIn(examined);
    const about = { binary, place: examined.place };
    if (fault) this.note({ ...fault, binary });
    else if (use === 'used') return;
    else if (use === 'lost') this.note({ kind: 'orphan', ...about, detail: NOTES.lost });
    else if (fate === 'removed') this.note({ kind: 'orphan', ...about, detail: NOTES.removed });
    else if (fate === 'queued') this.note({ kind: 'pending', ...about, detail: NOTES.pending });
    else this.note({ kind: 'unused', ...about, detail: NOTES.unused });
  }

  private async examine(binary: string): Promise<Examined | undefined> {
    const examined = await this.repository.examine(binary);
    if (typeof examined?.actual === 'object') this.counts.bytes += examined.actual.size;
    return examined;
  }

  private note(finding: Finding): void {
    this.counts[finding.kind]++;
    this.findings.push(finding);
  }
}

/** The bytes must be what the registry has stated, and what the repository measured on arrival. */
function faultIn(
  { recorded, actual, place }: Examined,
  stated: Partial<Measure> = {},
): Finding | undefined {
  if (actual === 'missing') return { kind: 'missing', place, detail: 'Its bytes are gone.' };
  if (actual === 'damaged') return { kind: 'altered', place, detail: 'Part of it cannot be read.' };

  const records = [
    ['registry', stated],
    ['repository', recorded],
  ] as const;
  for (const [keeper, { size = actual.size, hash = actual.hash }] of records) {
    if (size === actual.size && hash === actual.hash) continue;
    const detail = `It has ${actual.size} bytes with the hash ${actual.hash}, and the ${keeper} expects ${size} with ${hash}.`;
    return { kind: 'altered', place, detail };
  }
  return undefined;
}
