import { printParseErrorCode, visit } from 'jsonc-parser';
import { quote, Refusal } from '#documents';
import { DECIMAL_KEY, toNumber } from './decimal.js';

/** Names that would mean something to JavaScript or to us, and mean nothing in FHIR. */
const RESERVED = new Set([...Object.getOwnPropertyNames(Object.prototype), DECIMAL_KEY]);

/**
 * Parses strict JSON. Unlike `JSON.parse`, it keeps the spelling of decimals, refuses a repeated
 * property rather than drop one of its values, bounds the nesting, and says where a fault is.
 */
export function parseJson(text: string, maxDepth: number): unknown {
  const root: unknown[] = [];
  const open: (unknown[] | Record<string, unknown>)[] = [];
  let key = '';

  const add = (value: unknown): void => {
    const parent = open.at(-1) ?? root;
    if (Array.isArray(parent)) parent.push(value);
    else parent[key] = value;
  };
  const begin = (container: (typeof open)[number], line: number, column: number): void => {
    if (open.length === maxDepth) {
      throw fault(`it nests more than ${maxDepth} deep (CARTULARY_MAX_DEPTH)`, line, column);
    }
    add(container);
    open.push(container);
  };

  visit(
    text,
    {
      onObjectBegin: (_offset, _length, line, column) => begin({}, line, column),
      onArrayBegin: (_offset, _length, line, column) => begin([], line, column),
      onObjectEnd: () => void open.pop(),
      onArrayEnd: () => void open.pop(),
      onObjectProperty: (name, _offset, _length, line, column) => {
        if (RESERVED.has(name))
          throw fault(`${quote(name)} is not allowed as a name`, line, column);
        if (Object.hasOwn(open.at(-1) ?? root, name))
          throw fault(`${quote(name)} is given twice`, line, column);
        key = name;
      },
      onLiteralValue: (value: unknown, offset, length) =>
        add(typeof value === 'number' ? toNumber(text.slice(offset, offset + length)) : value),
      onError: (code, _offset, _length, line, column) => {
        throw fault(
          printParseErrorCode(code)
            .replace(/\B[A-Z]/g, ' $&')
            .toLowerCase(),
          line,
          column,
        );
      },
    },
    { disallowComments: true, allowTrailingComma: false },
  );
  return root[0];
}

function fault(reason: string, line: number, column: number): Refusal {
  const message = `The JSON cannot be read at line ${line + 1}, column ${column + 1}: ${reason}.`;
  return Refusal.of('invalid', 'structure', message);
}
