import { R4 } from '../../definitions/definitions.js';
import generated from '../../definitions/r4b.generated.json' with { type: 'json' };
import { Schema } from '../../definitions/schema.js';
import { crossVersion, type Mapping } from '../engine/mapping.js';

/** R4B differs in a few types of value and of target. The resources that it rewrote are not mapped. */
export const R4B: Mapping = {
  schema: new Schema(generated, R4),
  carrier: crossVersion('4.3'),
  elements: {},
};
