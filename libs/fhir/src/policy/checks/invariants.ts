import { util } from 'fhirpath';
import { quote } from '#documents';
import {
  enforceable,
  fault,
  Unenforceable,
  type Aspect,
  type Check,
  type Compiler,
  type Finding,
} from '../check.js';
import type { Constraint } from '../definitions.js';
import { evaluatorOf, focusOf } from '../fhirpath/focus.js';
import { functionsFor } from '../fhirpath/functions.js';
import { requireSupport } from '../fhirpath/support.js';
import type { Rule } from '../rule.js';
import { Undecided } from '../trial.js';

/**
 * Every snapshot repeats these of R4's own, which are checked with the structure of any resource.
 * dom-6 only wishes for a narrative.
 */
const BUILT_IN = /^(ele-1|ext-1|ref-1|per-1|dom-[2-6]|txt-[12])$/;

const CORE_TYPE = /^(http:\/\/hl7\.org\/fhir\/StructureDefinition\/)?[A-Z]\w*(\|4\.0\.\d)?$/;

export const invariants: Aspect = (rule, compiler) =>
  (rule.element.constraint ?? [])
    .filter((constraint) => !(BUILT_IN.test(constraint.key) && isCore(constraint)))
    .flatMap((constraint) =>
      enforceable(rule, compiler, () => checkOf(constraint, rule, compiler)),
    );

function checkOf(constraint: Constraint, rule: Rule, compiler: Compiler): Check {
  const { key, severity, human } = constraint;
  const { expression, constants } = supported(constraint, compiler);
  const evaluate = evaluatorOf(expression);
  const stated = `has the rule ${key}, “${human.replace(/\.$/, '')}”`;

  return (node, trial) =>
    trial.ifDecidable(() => {
      const finding = (fate: string): Finding[] => [
        { ...fault(rule, 'invariant', node.path, `${stated}, ${fate}`), severity },
      ];
      try {
        const result = evaluate(
          focusOf(node),
          { ...constants, resource: focusOf(node.resource), rootResource: focusOf(node.container) },
          { userInvocationTable: functionsFor(compiler, trial) },
        );
        // An invariant must be true. Some of R4's own, such as bdl-8, forget that an element may be absent.
        const holds =
          result.length === 0
            ? isCore(constraint)
            : result.length > 1 || util.valData(result[0]) !== false;
        return holds ? [] : finding('which this breaks: correct it.');
      } catch (error) {
        if (error instanceof Undecided) throw error;
        const cause = quote((error as Error).message);
        return finding(`which cannot be evaluated on this (${cause}): correct what it trips on.`);
      }
    });
}

function supported(
  { key, expression }: Constraint,
  compiler: Compiler,
): { expression: string; constants: Record<string, string> } {
  try {
    if (!expression) throw new Unenforceable('it has no FHIRPath expression');
    return { expression, constants: requireSupport(expression, compiler) };
  } catch (error) {
    if (!(error instanceof Unenforceable)) throw error;
    throw new Unenforceable(`in the invariant ${key}, ${error.message}`);
  }
}

/** Not every snapshot says where a constraint comes from. */
function isCore({ source, key }: Constraint): boolean {
  return source ? CORE_TYPE.test(source) : BUILT_IN.test(key) || key.startsWith('bdl-');
}
