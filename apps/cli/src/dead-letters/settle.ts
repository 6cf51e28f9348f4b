import { quote, TOPICS } from '#documents';
import type { Backlog, DeadLetter } from '#messaging';
import { Failure } from '../maintenance/failure.js';

export type Settlement = 'replay' | 'discard';

export interface Settled {
  count: number;
  /** Why each of the others that were asked for was left. */
  left: string[];
}

/** Replays or discards the letters with these ids, or all of them, in the order of the list. */
export async function settle(
  backlog: Backlog,
  how: Settlement,
  ids: readonly string[] | 'all',
): Promise<Settled> {
  const unseen = new Set(ids === 'all' ? [] : ids);
  const settled: Settled = { count: 0, left: [] };
  await backlog.deadLetters(async (letters) => {
    const chosen: DeadLetter[] = [];
    for (const letter of letters.filter(({ id }) => ids === 'all' || unseen.delete(id))) {
      if (how === 'discard' || hasTopic(letter)) chosen.push(letter);
      else settled.left.push(`${letter.id} is of the unknown topic ${quote(letter.topic)}.`);
    }
    if (chosen.length > 0) await backlog[how](chosen);
    settled.count += chosen.length;
  });
  for (const id of unseen) settled.left.push(`There is no dead letter ${quote(id)}.`);
  return settled;
}

export function chosenBy(ids: string[], all: boolean): string[] | 'all' {
  if (all === ids.length > 0)
    throw new Failure('Give either --all, or the ids that "cartulary dead-letters list" shows.');
  return all ? 'all' : ids;
}

function hasTopic({ topic }: DeadLetter): boolean {
  return Object.values(TOPICS).some(({ name }) => name === topic);
}
