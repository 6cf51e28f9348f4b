import { quote } from '#documents';
import { enforceable, fault, type Aspect, type Check } from '../check.js';
import { BINDABLE, codesIn, WITH_SYSTEM, type Code } from '../terminology/codes.js';

/** With more members than this, a message names the value set and not its codes. */
const MAX_CHOICES = 10;

/** Only a required binding is a constraint. The weaker ones are advice. */
export const binding: Aspect = (rule, compiler) => {
  const { binding: { strength, valueSet, extension = [] } = {}, type = [] } = rule.element;
  if (extension.some(({ url }) => url.endsWith('/elementdefinition-maxValueSet')))
    compiler.gap(rule, 'the maximum value set of a binding is not supported');
  if (strength !== 'required') return [];
  if (!valueSet) {
    compiler.gap(rule, 'a required binding names no value set');
    return [];
  }

  return enforceable(rule, compiler, (): Check => {
    const codes = compiler.terminology.expand(valueSet);
    const { all } = codes;
    if (type.some(({ code }) => WITH_SYSTEM.includes(code)) && all.some(({ system }) => !system))
      compiler.gap(rule, `only the codes of ${valueSet} are known, and not their systems`);

    return (node) => {
      if (!BINDABLE.includes(node.type) || codes.admits(node)) return [];
      const shown = ({ system, code }: Code): string =>
        system && WITH_SYSTEM.includes(node.type) ? `${system}|${code}` : code;
      const given = codesIn(node).map(shown).join(', ');
      const choices = all.length <= MAX_CHOICES ? all.map(shown).join(', ') : 'its codes';
      const demand = `requires a code of ${valueSet}, and this has ${given ? quote(given) : 'none'}: give one of ${choices}.`;
      return [fault(rule, 'code-invalid', node.path, demand)];
    };
  });
};
