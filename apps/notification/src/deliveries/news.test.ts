import { expect, it } from 'vitest';
import { Transaction } from '#storage';
import { remember, withAllNews } from './news.js';

const at = (second) => `2024-03-01T10:00:0${second}.000Z`;
const doctor = (names, value) => ({
  name: 'Practitioner/a',
  names: ['Practitioner/a', ...names],
  type: 'Practitioner',
  telecom: [{ system: 'email', value }],
});

/** The recipient of a delivery opened at second 1, once all of this news has been heard. */
async function recipientAfter(recipient, ...news) {
  const transaction = new Transaction({ get: async () => undefined });
  for (const [second, party] of news) await remember(transaction, { time: at(second), party });
  const delivery = { notice: { time: at(1) }, about: { patient: [] }, recipient };
  return (await withAllNews(transaction, delivery)).recipient;
}

const original = {
  ...doctor(['s|1'], 'right@example.org'),
  submitted: { names: ['Practitioner/a'], telecom: [] },
};

it('goes by the latest news, though older news is still kept under a dropped identifier', async () => {
  const latest = doctor([], 'right@example.org');
  expect(
    await recipientAfter(original, [2, doctor(['s|1'], 'wrong@example.org')], [3, latest]),
  ).toMatchObject(latest);
});

it('ignores news that the event knew already', async () => {
  expect(await recipientAfter(original, [0, doctor([], 'former@example.org')])).toEqual(original);
});

it('keeps the identifier and the address that the manifest itself gave', async () => {
  const { names, telecom } = original;
  const now = doctor([], 'new@example.org');
  expect(
    await recipientAfter({ ...original, submitted: { names, telecom } }, [2, now]),
  ).toMatchObject({
    names,
    telecom: [...telecom, ...now.telecom],
  });
});
