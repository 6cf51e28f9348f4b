// What the tests of the stored queries share.
import { expect } from 'vitest';
import { succeeded } from './client.js';
import { APPROVED, DEPRECATED } from './metadata.js';

export const ANY_STATUS = [APPROVED, DEPRECATED];

export const sortedIds = (objects) => objects.map(({ id }) => id).sort();

/** Holds a query to exactly these objects, as LeafClass and as ObjectRef, and gives the former. */
export async function expectFound(xds, name, parameters, expected) {
  const answers = await Promise.all(
    ['LeafClass', 'ObjectRef'].map((returnType) => xds.query(name, parameters, { returnType })),
  );
  const [whole, references] = answers.map((answer) => {
    expect(succeeded(answer).errors).toEqual([]);
    return answer.objects;
  });
  const told = (objects, as?: string) =>
    objects.map(({ id, kind }) => `${as ?? kind} ${id}`).sort();
  expect(told(whole), `${name} ${JSON.stringify(parameters)}`).toEqual(told(expected));
  expect(told(references)).toEqual(told(expected, 'ref'));
  return whole;
}

/** The error codes of an answer that has failed, and so holds nothing. */
export function refusalOf({ http, status, objects, codes, xml }) {
  expect([http, status, objects], xml).toEqual([200, 'Failure', []]);
  return codes;
}
