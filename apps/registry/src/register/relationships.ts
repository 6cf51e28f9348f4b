import {
  fallsWithTarget,
  isExternal,
  isTransformation,
  localId,
  targetsOf,
  violation,
  type DocumentReference,
  type Relationship,
} from '#documents';
import type { Ledger, Touched } from './ledger.js';
import { isOnePatient } from './patients.js';

type Document = Touched<DocumentReference>;

interface Edge {
  source: Document;
  code: Relationship;
  target: Document;
  at: string;
}

/** R1 to R8. The source is always new (R1), since a registered document's `relatesTo` is fixed. */
export async function applyRelationships(ledger: Ledger): Promise<void> {
  const edges = await edgesOf(ledger);
  // Replacements go first, so that nothing can be attached to what they supersede.
  const replacedBy = new Map<Document, Document>();
  for (const edge of edges.filter(({ code }) => code === 'replaces'))
    await replace(ledger, edge, replacedBy);
  for (const edge of edges.filter(({ code }) => code !== 'replaces')) attach(ledger, edge);
}

/** The relationships whose target exists (R2) and is about the same patient (R3). */
async function edgesOf(ledger: Ledger): Promise<Edge[]> {
  const relations = ledger.added('DocumentReference').flatMap((source) =>
    (source.after.resource.relatesTo ?? []).map(({ code, target: { reference } }, i) => {
      return { source, code, reference, at: `${source.path}.relatesTo[${i}].target` };
    }),
  );
  const targets = await Promise.all(
    relations.map(({ reference }) =>
      ledger.load('DocumentReference', localId('DocumentReference', reference)),
    ),
  );

  const edges: Edge[] = [];
  for (const [i, { source, code, reference, at }] of relations.entries()) {
    const target = targets[i];
    // Another registry's document is beyond our rules, and its status is not ours to change.
    if (isExternal(reference)) continue;
    if (!target) ledger.report(violation.unresolved(at, reference));
    else if (target === source) ledger.report(violation.circular(at));
    else if (!(await isOnePatient(ledger, source, target))) {
      ledger.report(violation.otherPatientInTarget(at, target.reference));
    } else edges.push({ source, code, target, at });
  }
  return edges;
}

async function replace(
  ledger: Ledger,
  { source, target, at }: Edge,
  replacedBy: Map<Document, Document>,
): Promise<void> {
  // The status as registered, since MHD has the same bundle patch it to superseded.
  const status =
    (replacedBy.get(target) ?? source) === source ? target.before?.resource.status : 'superseded';
  if (!status) ledger.report(violation.replacesUnregistered(at));
  else if (status !== 'current') ledger.report(violation.notCurrent(at, target.reference, status));
  else {
    replacedBy.set(target, source);
    await supersede(ledger, target);
  }
}

/** R7, followed to the end: an addendum to an addendum falls too. */
async function supersede(ledger: Ledger, original: Document): Promise<void> {
  const falling = new Set([original]);
  for (const document of falling) {
    if (document.after.resource.status === 'current') ledger.setStatus(document, 'superseded');
    const dependents = (document.after.dependents ?? []).map((id) =>
      ledger.load('DocumentReference', id),
    );
    for (const dependent of await Promise.all(dependents)) if (dependent) falling.add(dependent);
  }
}

/** R4 to R6. The target keeps its status. */
function attach(ledger: Ledger, { source, code, target, at }: Edge): void {
  const { resource, dependents = [] } = target.after;
  // To transform and replace one document is a single relationship in XDS: XFRM_RPLC.
  if (code === 'transforms' && targetsOf(source.after.resource, 'replaces').includes(resource.id))
    return;

  if (resource.status !== 'current')
    ledger.report(violation.notCurrent(at, target.reference, resource.status));
  else if (code === 'appends' && isTransformation(resource)) {
    ledger.report(violation.appendsTransformation(at, target.reference));
  } else {
    ledger.change(
      target,
      fallsWithTarget(code)
        ? { dependents: [...new Set([...dependents, source.after.resource.id])] }
        : {},
    );
  }
}
