// FHIR has no associations. What each one says becomes a part of the record that it starts from.
import { quote, type Problem, type Relation } from '#documents';
import { idFor } from '../mapping/identifiers.js';
import { RELATIONSHIP_TYPES } from '../mapping/relationships.js';
import { firstText, HAS_MEMBER, isUuid, type Association } from '../rim/objects.js';
import { METADATA_ERROR, UNRESOLVED } from './errors.js';
import type { Sent } from './request.js';

type Link = Sent<Association>;

/**
 * What a request's associations come to, by the UUID of their source. An object outside the request
 * is referred to by its UUID, which the registry looks up.
 */
export class Links {
  readonly problems: Problem[] = [];
  readonly members = new Map<string, Set<string>>();
  readonly relations = new Map<string, Relation[]>();
  /** How many registered documents the set lists. */
  references = 0;
  private readonly objects: Map<string, Sent>;
  /** The targets of the set's own associations. */
  private readonly listed: Set<string>;
  /** The sources of the links that file documents. */
  private readonly folders: Set<string>;
  private readonly related = new Set<string>();

  constructor(
    objects: Sent[],
    private readonly set: string,
  ) {
    this.objects = new Map(objects.map((object) => [object.id, object]));
    const links = objects.filter((object) => object.kind === 'Association');
    this.listed = new Set(links.filter(({ source }) => source === set).map(({ target }) => target));
    this.folders = new Set(links.filter((link) => this.isFiling(link)).map(({ source }) => source));
    for (const link of links) {
      const stray = [link.source, link.target].find((end) => !isUuid(end));
      if (stray !== undefined)
        this.report(
          link,
          `${quote(stray)} is neither an id in the request nor a UUID in lower case.`,
          UNRESOLVED,
        );
      else if (link.type !== HAS_MEMBER) this.relate(link);
      else if (link.metadata.reason) this.report(link, 'Only a relationship has a coded reason.');
      else if (link.source === set) this.list(link);
      else this.file(link);
    }
  }

  /** F1, F6 */
  private list(link: Link): void {
    const target = this.objects.get(link.target);
    const status = target ? 'Original' : 'Reference';
    if (!target && this.folders.has(link.target)) {
      this.report(link, 'A registered Folder is no member of a set that adds to it: remove this.');
      return;
    }
    if (!target) this.references++;
    if (
      target?.kind === 'SubmissionSet' ||
      (target?.kind === 'Association' && !this.isFiling(target))
    )
      this.report(
        link,
        'A SubmissionSet’s members are DocumentEntries, Folders, and links between the two.',
      );
    else if (target?.kind !== 'Association') this.add(this.set, link.target);

    const isToDocument = !target || target.kind === 'DocumentEntry';
    if (isToDocument && firstText(link.metadata.SubmissionSetStatus) !== status) {
      const place = target ? 'in the request' : 'not in the request';
      this.report(link, `Its target is ${place}, so its SubmissionSetStatus must be ${status}.`);
    }
  }

  /** F1 */
  private file(link: Link): void {
    const [source, target] = [link.source, link.target].map((end) => this.objects.get(end)?.kind);
    if (!this.isFiling(link) || target === 'SubmissionSet' || target === 'Association') {
      this.report(
        link,
        'A HasMember goes from the SubmissionSet, or from a Folder to a DocumentEntry.',
      );
      return;
    }
    if (!this.listed.has(link.id))
      this.report(
        link,
        'It puts a document in a Folder, so the SubmissionSet needs a HasMember to it.',
      );
    this.add(link.source, link.target);
    // In MHD a set lists the registered folders that it adds to.
    if (!source) this.add(this.set, link.source);
  }

  /** R1, R13 */
  private relate(link: Link): void {
    const codes = RELATIONSHIP_TYPES.get(link.type);
    const [source, target] = [link.source, link.target].map((end) => this.objects.get(end)?.kind);
    if (link.type.endsWith(':IsSnapshotOf'))
      this.report(link, 'A snapshot is of an On-Demand entry, and this registry has none.');
    else if (!codes) this.report(link, `XDS has no associationType ${quote(link.type)}.`);
    else if (source !== 'DocumentEntry')
      this.report(link, 'Its sourceObject must be a DocumentEntry in this request.', UNRESOLVED);
    else if (target && target !== 'DocumentEntry')
      this.report(link, 'Its targetObject must be a DocumentEntry.', UNRESOLVED);
    else {
      const relations = this.relations.get(link.source) ?? [];
      for (const code of codes) {
        const key = `${link.source} ${code} ${link.target}`;
        if (!this.related.has(key))
          relations.push({ code, target: { reference: this.referenceTo(link.target) } });
        this.related.add(key);
      }
      this.relations.set(link.source, relations);
    }
  }

  private isFiling({ type, source }: Link): boolean {
    return type === HAS_MEMBER && (this.objects.get(source)?.kind ?? 'Folder') === 'Folder';
  }

  private add(holder: string, member: string): void {
    this.members.set(
      holder,
      (this.members.get(holder) ?? new Set<string>()).add(this.referenceTo(member)),
    );
  }

  private referenceTo(uuid: string): string {
    const kind = this.objects.get(uuid)?.kind;
    return kind ? `${kind === 'Folder' ? 'List' : 'DocumentReference'}/${idFor(uuid)}` : uuid;
  }

  private report({ path }: Link, message: string, code = METADATA_ERROR): void {
    this.problems.push({ type: 'business-rule', code, expression: path, message });
  }
}
