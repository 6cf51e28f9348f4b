import { code, string, token, uri } from '../search/parameter.js';
import { SimpleSearch } from '../search/simple.js';
import { DEFINITION_TYPES } from './definitions.js';

const PARAMETERS = {
  name: string('name'),
  status: code('status', 'publication-status'),
  url: uri('url'),
  version: token('version'),
};

/** How each type of definition is searched. */
export const DEFINITION_SEARCHES: readonly SimpleSearch[] = DEFINITION_TYPES.map(
  (type) => new SimpleSearch(type, PARAMETERS),
);
