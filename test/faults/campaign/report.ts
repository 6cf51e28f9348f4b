import { SEED } from './chance.js';
import { firstOfEach } from './checks.js';
import { ROW_BYTES } from './plans.js';

/** A campaign's counts, as text. */
export function reportOn(title, { load, found, blows }) {
  const { sets, uploads, recipients, line } = load;
  const documents = found.sets.flatMap((set) => set.documents);
  const unknown = sets.filter(({ fate }) => fate === 'unknown');
  const told = recipients.flatMap((recipient) => recipient.told);
  const distinct = recipients.flatMap((recipient) => firstOfEach(recipient.told));
  const count = (items, isSo) => items.filter(isSo).length;

  const rows = [
    ...blows.map(({ name, caught, seconds }) => [
      name,
      `${seconds} s${caught ? `, with ${listed(caught)} in flight` : ''}`,
    ]),
    ['Sets sent', `${sets.length}: ${listed(tally(sets, 'kind'))}`],
    ['By a client that', listed(tally(sets, 'manner'))],
    ['As their clients knew', listed(tally(sets, 'fate'))],
    ['Sets there', `${found.sets.length}, with ${count(unknown, found.has)} of the unknown`],
    [
      'Documents compared',
      `${documents.length}, with ${count(documents, ({ size }) => size > ROW_BYTES)} blobs`,
    ],
    ['Uploads compared', uploads.length],
    ['Events told', `${distinct.length}, and ${told.length - distinct.length} repeats`],
    [
      'Answers',
      Object.entries(line.answers)
        .map(([status, n]) => `${n} × ${status}`)
        .join(', '),
    ],
  ];
  const width = Math.max(...rows.map(([label]) => label.length));
  const lines = rows.map(([label, text]) => `  ${label.padEnd(width)}  ${text}`);
  return [`${title}, seed ${SEED}`, ...lines].join('\n');
}

function tally(items, field) {
  const counts = {};
  for (const item of items) counts[item[field]] = (counts[item[field]] ?? 0) + 1;
  return counts;
}

function listed(counts) {
  return Object.entries(counts)
    .map(([name, count]) => `${count} ${name}`)
    .join(', ');
}
