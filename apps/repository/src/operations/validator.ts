import { Injectable } from '@nestjs/common';
import {
  distinct,
  groupsOf,
  hasCode,
  isList,
  isRecordType,
  localId,
  metadataProblems,
  quote,
  Refusal,
  type Problem,
  type Resource,
} from '#documents';
import {
  claimsOf,
  formProblems,
  isBinary,
  linksOf,
  operationOutcome,
  Policy,
  profileAt,
  targetProblems,
  type Bundle,
  type Profile,
} from '#fhir';
import { Settings, type FhirAnswer } from '#platform';
import { Permits } from '../access/permits.js';
import { isBatch } from '../batch/batch.js';
import { timeoutAnswer } from '../receipts/answers.js';
import { alone } from '../submit/claims.js';
import { binaryProblems } from '../submit/content.js';
import { draft } from '../submit/draft.js';
import { fromTransaction } from '../submit/from-bundle.js';
import { deletionRefused, type Submittal } from '../submit/interaction.js';
import { Submitter, type Options } from '../submit/submitter.js';
import type { Inputs } from './inputs.js';

const MODES = ['create', 'update', 'delete', 'profile'];

const ALL_WELL: Problem = { type: 'informational', message: 'No problems were found.' };

const PARTIAL: Problem = {
  type: 'informational',
  message:
    'What the policy asks of the records that this refers to was not checked: use mode=create or mode=update.',
};

/**
 * `$validate`. Without a mode it judges a resource by itself. With `create` or `update` it also has
 * the registry apply every rule, to no effect. Faults are answered with 200, as FHIR has it.
 */
@Injectable()
export class Validator {
  constructor(
    private readonly submitter: Submitter,
    private readonly permits: Permits,
    private readonly settings: Settings,
    private readonly policy: Policy,
  ) {}

  async validate(
    target: { type: string; id?: string },
    { resource: body, values }: Inputs,
    asking: Pick<Options, 'visit' | 'release'>,
  ): Promise<FhirAnswer> {
    const [mode, url] = [values.get('mode'), values.get('profile')];
    if (mode !== undefined && !MODES.includes(mode))
      throw Refusal.of(
        'invalid',
        'code-invalid',
        `The mode must be one of ${MODES.join(', ')}, not ${quote(mode)}.`,
      );
    if (mode === 'delete') return verdict(deletionRefused().problems);
    if (!body) throw Refusal.of('invalid', 'required', 'Give the resource to validate.');
    const loaded = url !== undefined && this.policy.typeOf(url) === target.type ? url : undefined;
    const asked = askedProfile(url, target.type, loaded !== undefined);

    // Problems are placed in the resource itself, as they would be if it were sent.
    const unwrapped = body.problems.map((problem) => ({
      ...problem,
      expression: problem.expression?.replace(
        /^Parameters\.parameter\[\d+\]\.resource/,
        target.type,
      ),
    }));
    const form = formProblems({ ...body, problems: unwrapped });
    if (form.length > 0) return verdict(form);
    const resource = body.value as Resource;
    if (resource.resourceType !== target.type)
      throw Refusal.of(
        'invalid',
        'invalid',
        `The URL is for a ${target.type}, and this is a ${resource.resourceType}: correct one of them.`,
      );

    if (mode === 'update' && (target.id ?? resource.id) === undefined)
      throw Refusal.of('invalid', 'required', 'To validate an update, give the record’s id.');
    if (mode && mode !== 'profile' && isBatch(body))
      throw Refusal.of(
        'invalid',
        'not-supported',
        'A batch’s entries are independent: validate each by itself.',
      );

    const profiles = [...asked, ...claimsOf(resource)];
    const problems = this.ownProblems(resource, profiles);
    const warnings: Problem[] = [];
    try {
      const isDryRun = mode === 'create' || mode === 'update';
      const judged = this.policy.judge(resource, target.type, { profile: loaded });
      warnings.push(...judged.warnings, ...(judged.isPartial && !isDryRun ? [PARTIAL] : []));
      // A dry run applies the policy as a write does, which forgives an update its old faults.
      if (loaded || !isDryRun || !isSendable(resource)) problems.push(...judged.problems);

      const submittal = this.submittalFor(
        resource,
        profiles,
        mode === 'update' ? (target.id ?? resource.id) : undefined,
      );
      if (submittal && isDryRun) {
        const form = { shape: 'transaction', returns: 'minimal' } as const;
        const { receipt } = await this.submitter.submit(
          { ...submittal, dryRun: true },
          { form, respondAsync: false, ...asking },
        );
        asking.visit.leaveUnaudited();
        if (!receipt.outcome) return timeoutAnswer(receipt, this.settings);
        if (receipt.outcome.problems.some(({ category }) => category === 'forbidden'))
          throw new Refusal(receipt.outcome.problems);
        problems.push(...receipt.outcome.problems);
      } else if (submittal) {
        const { submission } = await draft(submittal, {
          echo: false,
          binaries: this.permits.comparable(asking.visit),
          settings: this.settings,
          policy: this.policy,
        });
        // Whether a Binary is here is like whether a patient is: no fault of the resource itself.
        const links = resource.resourceType === 'Bundle' ? [] : linksOf(resource, target.type);
        const isAbsent = ({ code, expression }: Problem): boolean =>
          code === 'XDSMissingDocument' &&
          links.some(({ path, url }) => path === expression && localId('Binary', url));
        problems.push(...submission.problems.filter((problem) => !isAbsent(problem)));
        warnings.push(...submission.problems.filter(isAbsent));
      }
    } catch (error) {
      if (!(error instanceof Refusal) || error.category === 'forbidden') throw error;
      problems.push(...error.problems);
    }
    return verdict(distinct(problems), warnings);
  }

  private ownProblems(resource: Resource, profiles: Profile[]): Problem[] {
    const path = resource.resourceType;
    if (path === 'Bundle') return [];
    const groups = [
      ...groupsOf(this.settings.metadata),
      ...profiles.flatMap((profile) => profile.groups),
    ];
    const kinds = profiles.flatMap(({ code }): Problem[] =>
      code && isList(resource) && !hasCode(resource, code)
        ? [
            {
              type: 'value',
              expression: 'List.code',
              message: `The profile requires the code ${code}.`,
            },
          ]
        : [],
    );
    return [
      ...kinds,
      ...metadataProblems(resource, path, groups),
      ...targetProblems(linksOf(resource, path)),
      ...(isBinary(resource) ? binaryProblems(resource, path) : []),
    ];
  }

  /** What it would be to send the resource, if it is something that can be sent. */
  private submittalFor(
    resource: Resource,
    profiles: Profile[],
    id: string | undefined,
  ): Submittal | undefined {
    const type = resource.resourceType;
    if (type === 'Bundle' && ((resource as Bundle).type === 'transaction' || profiles.length > 0))
      return fromTransaction(resource as Bundle, this.settings, profiles);
    if (!isRecordType(type)) return undefined;
    return alone(
      { action: id === undefined ? 'create' : 'update', type, id, path: type, resource },
      this.settings.metadata,
    );
  }
}

function isSendable(resource: Resource): boolean {
  return isRecordType(resource.resourceType) || (resource as Bundle).type === 'transaction';
}

/** MHD's profile at `url`, if that is one. Any other must be the policy's. */
function askedProfile(url: string | undefined, type: string, isLoaded: boolean): Profile[] {
  if (
    url === undefined ||
    url.replace(/\|.*/s, '') === `http://hl7.org/fhir/StructureDefinition/${type}`
  )
    return [];
  const profile = profileAt(url);
  if (profile?.type === type) return [profile];
  if (isLoaded) return [];
  const message = `${quote(url)} is no profile of ${type} that this server knows: the CapabilityStatement lists them.`;
  throw Refusal.of('invalid', 'not-supported', message);
}

function verdict(problems: readonly Problem[], warnings: readonly Problem[] = []): FhirAnswer {
  const body = operationOutcome(problems);
  body.issue.push(...operationOutcome(warnings, 'warning').issue);
  return { body: body.issue.length > 0 ? body : operationOutcome([ALL_WELL], 'information') };
}
