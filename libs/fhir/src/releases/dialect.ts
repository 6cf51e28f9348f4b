import { isObject, MAX_PROBLEMS, type Problem, type Resource } from '#documents';
import { R4 } from '../definitions/definitions.js';
import { elementName, type ElementRow, type Schema } from '../definitions/schema.js';
import { formProblems, type Parsed } from '../formats.js';
import { Direction } from './engine/direction.js';
import type { Mapping } from './engine/mapping.js';
import { translate, type OnLoss } from './engine/translator.js';
import { mend } from './spellings.js';

/** Valid in every release. It takes the place of a resource that could not be read. */
const UNREAD = { resourceType: 'Patient' };

/** A resource that a Bundle or Parameters holds, and that may fail by itself. */
const INNER = /^\w+\.(entry|parameter)\[(\d+)\]\.resource/;

/** The way between one release and R4, in which all else works. R4's own has no mapping. */
export class Dialect {
  readonly schema: Schema;
  private readonly up?: Direction;

  constructor(mapping?: Mapping) {
    this.schema = mapping?.schema ?? R4;
    this.up = mapping && new Direction(mapping, true);
  }

  toR4(resource: object): Resource {
    return this.up ? translate(resource, this.up) : (resource as Resource);
  }

  fromR4(resource: object, onLoss?: OnLoss): Resource {
    return this.up ? translate(resource, this.up.back, onLoss) : (resource as Resource);
  }

  /** The element of R4's in which one of a resource's own is kept. */
  r4NameOf(type: string, element: ElementRow): string {
    const kept = this.up ? this.up.crossing(type, type, false).pairs.get(element)?.to : element;
    return kept ? elementName(kept) : 'extension';
  }

  /** A body as R4, not yet held to R4's invariants, with the faults that it had in this release. */
  read(body: Parsed, path?: string): Parsed {
    if (!this.up) return body;
    mend(body.value, this.schema);
    const problems = formProblems(body, path, this.schema);
    const readable = problems.length > MAX_PROBLEMS ? UNREAD : without(problems, body.value);
    return { value: this.toR4(readable), problems };
  }
}

/** One faulty entry of a batch must not keep the others from being read. */
function without(problems: readonly Problem[], value: unknown): object {
  const outer = { ...(value as Record<string, unknown[] | undefined>) };
  for (const { expression = '' } of problems) {
    const [, name = '', position] = INNER.exec(expression) ?? [];
    const list = outer[name];
    const holder = list?.[Number(position)];
    if (!list || !isObject(holder)) return UNREAD;
    outer[name] = list.with(Number(position), { ...holder, resource: UNREAD });
  }
  return outer;
}
