import {
  abridged,
  copyOf,
  distinct,
  MAX_RESULT_BYTES,
  Rights,
  type Deed,
  type EntryResult,
  type Outcome,
  type PartyEvent,
  type Problem,
  type Submission,
} from '#documents';
import type { Policy } from '#fhir';
import type { Settings } from '#platform';
import type { Store, Transaction } from '#storage';
import { Compartment } from '../access/compartment.js';
import { ConditionSight } from '../access/condition-sight.js';
import { attemptsOf, deedsOf } from '../audit/deeds.js';
import { Directory } from '../parties/directory.js';
import { shownAs } from '../records/catalog.js';
import { fillAttachments, matchHeldDocuments } from './attachments.js';
import { claimBinaries, releaseBinaries, twinsOf } from './binaries.js';
import { accessProblems } from './by-access.js';
import { applyPolicy } from './by-policy.js';
import { Conditions } from './conditions.js';
import { applyEntries } from './entries.js';
import { giveEntryUuids } from './entry-uuids.js';
import { addressSet, eventsOf, type KeyedEvent } from './events.js';
import { fileReplacements, fillFolders } from './folders.js';
import { keepAsSent, resolveFromXds } from './from-xds.js';
import { settleGenerated } from './generated.js';
import { Ledger, type Touched } from './ledger.js';
import { resolveLogicalReferences } from './logical-references.js';
import { applyMerges } from './merges.js';
import { partyEventsOf } from './party-events.js';
import { checkPatients } from './patients.js';
import { applyRelationships } from './relationships.js';
import { findOrMakeSet, linkMembers, withdrawMembers } from './sets.js';
import { resolveSupersededSets, supersedeSets } from './superseded-sets.js';
import { claimUniqueIds } from './unique-ids.js';
import { inSendersTerms } from './views.js';

export interface Registration {
  outcome: Outcome;
  events: KeyedEvent[];
  partyEvents: PartyEvent[];
  /** For the audit trail. */
  deeds: Deed[];
  /** When it took effect, which is never before any change that it builds on. */
  time: number;
}

interface Context {
  store: Store;
  settings: Settings;
  policy: Policy;
  now: Date;
}

/**
 * The one write path. It applies every rule, so that a refusal lists every problem, and leaves in
 * the transaction either all of the submission's changes or none (S1).
 */
export async function register(
  submission: Submission,
  transaction: Transaction,
  { store, settings, policy, now }: Context,
): Promise<Registration> {
  const { fhirBase, maxDepth } = settings;
  const { release, caller, confinedTo } = submission;
  const rights = new Rights(caller?.token);
  const compartment =
    confinedTo === undefined
      ? undefined
      : await Compartment.of(confinedTo, new Directory(transaction));
  const sight = new ConditionSight(store, rights, compartment);
  const conditions = new Conditions(transaction, sight, { fhirBase, now, release });
  const entries = await conditions.resolve(copyOf(submission.entries));
  // The conditions' locks outlast a refusal: it may rest on a search that has been overtaken.
  const takeBack = transaction.savepoint();

  const ledger = new Ledger(transaction);
  await resolveFromXds(ledger, entries, settings.patientAuthorityOid);
  await resolveLogicalReferences(ledger, entries, sight.lookup.catalog, settings.maxSetDocuments);
  await matchHeldDocuments(ledger, entries);
  await resolveSupersededSets(ledger, entries);
  await settleGenerated(ledger, entries);
  const records = await applyEntries(ledger, entries, {
    fhirBase,
    maxDepth,
    inlineBinaries: new Set(submission.inlineBinaries),
    floor: settings.metadata,
    claimed: submission.claimed,
    release,
  });
  keepAsSent(ledger, entries, records);
  await fillAttachments(ledger);
  await applyMerges(ledger);
  const set = await findOrMakeSet(ledger, entries, records, now);
  const breaches = await applyPolicy(transaction, { entries, records, set }, policy, fhirBase);
  if (set) {
    await checkPatients(ledger, set, settings.patients === 'known');
    await linkMembers(ledger, set);
    await addressSet(ledger, set);
    await fillFolders(ledger, entries, { set, now }, settings.maxSetDocuments);
    await fileReplacements(ledger, { set, now });
  }
  await claimUniqueIds(ledger);
  await giveEntryUuids(ledger);
  await applyRelationships(ledger);
  await supersedeSets(ledger);
  const used = await claimBinaries(ledger);

  await withdrawMembers(ledger);
  const withdrawnBinaries = await releaseBinaries(ledger);

  const denials = await accessProblems(ledger, entries, rights, compartment);
  const problems = distinct([
    ...submission.problems,
    ...conditions.problems,
    ...inSendersTerms(ledger.problems, entries),
    ...breaches,
  ]);
  if (denials.length > 0 || problems.length > 0 || submission.dryRun) {
    takeBack();
    return withoutEffect(submission, { problems: denials.length > 0 ? denials : problems }, now);
  }

  const time = ledger.stampVersions(now);
  const outcome: Outcome = {
    submission: submission.id,
    state: 'accepted',
    problems,
    results: resultsOf(records, submission, rights),
    unusedBinaries: submission.inlineBinaries.filter((id) => !used.has(id)),
    twinBinaries: twinsOf(entries, records, used),
    withdrawnBinaries,
  };
  const partyEvents = await partyEventsOf(ledger, time);
  const deeds = deedsOf(submission, records, ledger);
  return { outcome, events: await eventsOf(ledger), partyEvents, deeds, time };
}

/** A verdict that changes nothing: a refusal, that of a dry run, or the answers to queries. */
export function withoutEffect(
  submission: Submission,
  {
    problems = [],
    results = [],
    deeds = [],
  }: { problems?: readonly Problem[]; results?: EntryResult[]; deeds?: Deed[] },
  now: Date,
): Registration {
  const { id, dryRun } = submission;

  const state = problems.length > 0 ? 'refused' : 'accepted';
  const noBytes = { unusedBinaries: [], twinBinaries: {}, withdrawnBinaries: [] };
  return {
    outcome: { submission: id, state, problems: abridged(problems), results, ...noBytes },
    events: [],
    partyEvents: [],
    deeds: problems.length > 0 || dryRun ? attemptsOf(submission, problems) : deeds,
    time: now.getTime(),
  };
}

/** Resources are echoed as long as there is room in one message. FHIR lets a server leave them out. */
function resultsOf(
  records: Touched[],
  { entries, echo, confinedTo }: Submission,
  rights: Rights,
): EntryResult[] {
  let room = MAX_RESULT_BYTES;
  return records.map((record, i) => {
    const { id, meta, resourceType } = record.after.resource;
    const { versionId = '', lastUpdated = '' } = meta ?? {};
    const type = entries[i]?.type ?? resourceType;
    // Two entries with one condition share a record, which only the first has created.
    const created = !record.before && record.path === entries[i]?.path;
    const result = { type, id, versionId, lastUpdated, created };
    if (!echo && entries[i]?.action !== 'read') return result;
    // To write is no way to read what was there before.
    const reach = rights.reach(type, 'r');
    if (!created && (!reach || (reach.patient && !confinedTo))) return result;
    const resource = shownAs(type, record.after.resource);
    room -= Buffer.byteLength(JSON.stringify(resource));
    return room < 0 ? result : { ...result, resource };
  });
}
