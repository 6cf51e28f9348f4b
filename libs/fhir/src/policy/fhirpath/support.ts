// Whether an expression can be evaluated here. That is settled at start-up, and not by a sender.
import { parse } from 'fhirpath';
import { Unenforceable, type Compiler } from '../check.js';
import { CORE, coreType } from '../library.js';

interface Syntax {
  type: string;
  text?: string;
  delimitedText?: string;
  children?: Syntax[];
}

/** The functions that need no server, and are the engine's or those of `functions.ts`. */
const FUNCTIONS = new Set(
  `abs aggregate all allFalse allTrue anyFalse anyTrue as avg ceiling children coalesce combine
  comparable conformsTo contains convertsToBoolean convertsToDate convertsToDateTime
  convertsToDecimal convertsToInteger convertsToLong convertsToQuantity convertsToString
  convertsToTime count decode defineVariable descendants distinct empty encode endsWith escape
  exclude exists exp extension first floor getValue hasValue highBoundary htmlChecks iif indexOf
  intersect is isDistinct join last lastIndexOf length ln log lowBoundary lower matches matchesFull
  max memberOf min not now ofType power repeat replace replaceMatches resolve round select single
  skip sort split sqrt startsWith subsetOf substring sum supersetOf tail take timeOfDay toBoolean
  toChars toDate toDateTime toDecimal toInteger toLong toQuantity toString toTime today trace trim
  truncate type unescape union upper where`.split(/\s+/),
);

const GIVEN = ['resource', 'rootResource', 'context', 'ucum'];

/** The constants that FHIR defines for its use of FHIRPath. */
function constantNamed(name: string): string | undefined {
  if (name.startsWith('vs-')) return `${CORE}/ValueSet/${name.slice(3)}`;
  if (name.startsWith('ext-')) return `${CORE}/StructureDefinition/${name.slice(4)}`;
  return new Map([
    ['sct', 'http://snomed.info/sct'],
    ['loinc', 'http://loinc.org'],
  ]).get(name);
}

/** Returns the constants that the expression uses. It throws if it needs what is not here. */
export function requireSupport(expression: string, compiler: Compiler): Record<string, string> {
  const nodes = flatten(syntaxOf(expression));
  const known = new Set(GIVEN);
  for (const { children: [identifier, parameters] = [], text } of nodes.filter(isCall)) {
    const name = unquoted((identifier?.type === 'Identifier' ? identifier.text : text) ?? '');
    if (!FUNCTIONS.has(name))
      throw new Unenforceable(`the FHIRPath function ${name}() is not supported`);
    const argument = literalIn(parameters?.children?.[0]);
    if (name === 'defineVariable' && argument) known.add(argument);
    requireArgument(name, argument, compiler);
  }

  const names = nodes.filter(isConstant).map(nameOf);
  return Object.fromEntries(
    names
      .filter((name) => !known.has(name))
      .map((name) => {
        const value = constantNamed(name);
        if (!value) throw new Unenforceable(`the FHIRPath variable %${name} is not supported`);
        return [name, value];
      }),
  );
}

function requireArgument(name: string, argument: string | undefined, compiler: Compiler): void {
  if (name === 'resolve' || name === 'conformsTo') compiler.followsLinks = true;
  if (name.startsWith('matches') && argument !== undefined) regexOf(argument);
  if (name !== 'memberOf' && name !== 'conformsTo') return;
  if (argument === undefined) throw new Unenforceable(`${name}() is supported only with a URL`);
  if (name === 'memberOf') compiler.terminology.expand(argument);
  else if (!coreType(argument) && !compiler.profile(argument))
    throw new Unenforceable(`the profile ${argument} is not loaded`);
}

/** Profiles are written for Java, which allows escapes such as `\-` that Unicode mode does not. */
export function regexOf(pattern: string, flags = ''): RegExp {
  for (const mode of ['su', 's']) {
    try {
      return new RegExp(pattern, mode + flags);
    } catch {
      continue;
    }
  }
  throw new Unenforceable(`the regular expression ${pattern} is not supported`);
}

function syntaxOf(expression: string): Syntax {
  try {
    return parse(expression) as Syntax;
  } catch {
    throw new Unenforceable(`${expression} is not valid FHIRPath`);
  }
}

/** The value of an argument that is one string or one constant. */
function literalIn(argument: Syntax | undefined): string | undefined {
  if (!argument) return undefined;
  if (isConstant(argument)) return constantNamed(nameOf(argument));
  if (argument.type === 'StringLiteral')
    return unquoted(argument.text ?? '').replace(/\\([\\'"`/])/g, '$1');
  return argument.children?.length === 1 && argument.type !== 'Functn'
    ? literalIn(argument.children[0])
    : undefined;
}

const flatten = (node: Syntax): Syntax[] => [node, ...(node.children ?? []).flatMap(flatten)];
const isCall = ({ type }: Syntax): boolean => type === 'Functn';
const isConstant = ({ type }: Syntax): boolean => type === 'ExternalConstantTerm';
const nameOf = ({ delimitedText, text }: Syntax): string => unquoted(delimitedText ?? text ?? '');
const unquoted = (text: string): string => text.replace(/^(['`])(.*)\1$/s, '$2');
