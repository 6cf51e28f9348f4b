import { describe, expect, it } from 'vitest';
import { CONFIDENTIALITY } from './labels.js';
import { inherit, throughMerges } from './replacement.js';

describe('A replacement', () => {
  const level = (code) => ({ coding: [{ system: CONFIDENTIALITY, code }] });

  it.each(['RNR', 'NVV', 'NNN'])('has the stricter confidentiality: %s', ([was, says, is]) => {
    const heritage = inherit({ securityLabel: [level(was)] }, { securityLabel: [level(says)] });
    expect(heritage.securityLabel).toEqual([level(is)]);
  });

  it('has its own context where it gives one, and nothing that the old record contains', () => {
    const [order, parent] = [{ reference: 'ServiceRequest/1' }, { identifier: { value: 'p' } }];
    const old = {
      encounter: [{ reference: '#stay' }],
      related: [order, parent, { reference: '#order' }],
      event: [{ text: 'Biopsy' }],
      period: { start: '2020' },
      sourcePatientInfo: { reference: '#patient' },
    };
    const own = { event: [], period: { start: '2021' }, related: [parent] };
    expect(inherit({ context: old }, { context: own }).context).toEqual({
      related: [order, parent],
      event: old.event,
      period: own.period,
    });
  });

  it('has no empty element', () => {
    expect(inherit({ context: { related: [{ reference: '#order' }] } })).toEqual({});
  });

  it('is filed under the last survivor on this server', async () => {
    const mergedInto = (...references) => ({
      record: {
        resourceType: 'Patient',
        link: references.map((reference) => ({ type: 'replaced-by', other: { reference } })),
      },
    });
    const abroad = 'https://other.example/Patient/1';
    const known = { 'Patient/b': mergedInto(abroad, 'Patient/c'), 'Patient/c': mergedInto(abroad) };
    const lookUp = (reference) => Promise.resolve(known[reference]);
    expect(await throughMerges(mergedInto('Patient/b'), lookUp)).toBe(known['Patient/c']);
  });
});
