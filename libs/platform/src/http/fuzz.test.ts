import { it } from 'vitest';
import { fuzz, unlessHung } from '../../../../test/support/fuzz.js';
import { brokenHeaders } from '../../../../test/support/samples.js';
import { isCached } from './conditional.js';
import { acceptsGzip, answerFormat, answerRelease, bodyRelease } from './negotiation.js';
import { charsetOf, preference } from './request.js';

it('takes or refuses broken headers', { timeout: 0 }, () =>
  fuzz(
    2000,
    brokenHeaders,
    unlessHung((headers) => {
      const request = { headers, url: '/fhir/Patient', raw: {} };
      isCached(request, 'W/"1"', '2024-03-01T10:00:00Z');
      preference(request, 'return');
      for (const read of [charsetOf, acceptsGzip, answerFormat, answerRelease, bodyRelease])
        read(request);
    }),
  ),
);
