import { code, string, token, uri } from '../search/parameter.js';
import { SimpleSearch } from '../search/simple.js';
import { DEFINITION_TYPES, type Definition } from './definitions.js';

const PARAMETERS = {
  name: string('name'),
  status: code('status', 'publication-status'),
  // Clients ask for a canonical as they found it, which may be with its version.
  url: uri(({ url, version }: Definition) => [url, version && `${url}|${version}`]),
  version: token('version'),
};

/** How each type of definition is searched. */
export const DEFINITION_SEARCHES: readonly SimpleSearch[] = DEFINITION_TYPES.map(
  (type) => new SimpleSearch(type, PARAMETERS),
);
