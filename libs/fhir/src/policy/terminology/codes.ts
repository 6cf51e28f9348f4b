import { groupBy } from '#documents';
import type { Node } from '../node.js';

export interface Code {
  /** Absent in an element of the type `code`, and in R4's own value sets as the tables have them. */
  system?: string;
  code: string;
  /** Whether its system ignores case. */
  anyCase?: boolean;
}

/** The members of a value set. */
export class Codes {
  private readonly byCode: Map<string, Code[]>;

  constructor(readonly all: readonly Code[]) {
    this.byCode = groupBy(all, ({ code }) => code.toLowerCase());
  }

  has({ system, code }: Code): boolean {
    return (this.byCode.get(code.toLowerCase()) ?? []).some(
      (member) =>
        (member.code === code || member.anyCase === true) &&
        (system === undefined || (member.system ?? system) === system),
    );
  }

  /** Whether an element has a member among its codes. */
  admits(node: Node): boolean {
    return codesIn(node).some((code) => this.has(code));
  }
}

const QUANTITIES = ['Quantity', 'Age', 'Count', 'Distance', 'Duration'];

/** The types that give a system beside their code. */
export const WITH_SYSTEM = ['Coding', 'CodeableConcept', ...QUANTITIES];

/** The types that a binding applies to (eld-11). */
export const BINDABLE = ['code', 'string', 'uri', ...WITH_SYSTEM];

export function codesIn(node: Node): Code[] {
  if (typeof node.value === 'string') return [{ code: node.value }];
  if (node.type === 'CodeableConcept') return node.children('coding').flatMap(codesIn);
  const code = node.text('code');
  return code === undefined ? [] : [{ system: node.text('system') ?? '', code }];
}
