import { v7 as uuidv7 } from 'uuid';
import { actorOf, TOPICS, type Activity, type Caller, type Deed } from '#documents';
import { message, type Message } from '#messaging';

/** A name, a claim or a URL may be of any length, and a line of the trail must still fit in a message. */
const MAX_TEXT = 1000;
const MAX_REQUEST = 16 * 1024;
const MAX_NAMES = 20;

const PATIENTS_IN_A_LINE = 200;
const MESSAGE_LENGTH = 256 * 1024;

/** What FHIR forbids in a string, and half of a surrogate pair. */
const UNPRINTABLE = /[\p{Cc}\p{Surrogate}\uFFFE\uFFFF]/gu;

function tidy(text: string, length = MAX_TEXT): string {
  return text.slice(0, length).replace(UNPRINTABLE, '\uFFFD');
}

export function activityOf(deed: Deed, caller: Caller, correlationId: string): Activity {
  const { target, request, patients, result } = deed;
  const room = result === 'done' ? MAX_REQUEST : MAX_TEXT;
  const actor: Record<string, string> = {};
  for (const [name, value] of Object.entries(actorOf(caller)))
    if (typeof value === 'string') actor[name] = tidy(value);
  return {
    id: uuidv7(),
    time: new Date().toISOString(),
    ...deed,
    target: target && tidy(target),
    // No token is taken from a URL, but a client may have put one there.
    request: request && tidy(request.replace(/(?<=[?&]access_token=)[^&]*/g, '***'), room),
    patients: patients?.map((names) => names.slice(0, MAX_NAMES).map((name) => tidy(name))),
    actor: actor as Activity['actor'],
    correlationId,
  };
}

/** The messages that take activities to the registry. */
export function messagesFor(activities: readonly Activity[]): Message[] {
  const batches: Activity[][] = [];
  let room = 0;
  for (const activity of activities.flatMap(inParts)) {
    if (room <= 0) {
      batches.push([]);
      room = MESSAGE_LENGTH;
    }
    batches.at(-1)?.push(activity);
    room -= JSON.stringify(activity).length;
  }
  return batches.map((batch) => {
    const [{ id, correlationId }] = batch as [Activity];
    return message(TOPICS.activities, id, { activities: batch }, correlationId);
  });
}

function inParts(activity: Activity): Activity[] {
  const { id, patients = [] } = activity;
  if (patients.length <= PATIENTS_IN_A_LINE) return [activity];
  return Array.from({ length: Math.ceil(patients.length / PATIENTS_IN_A_LINE) }, (_, i) => ({
    ...activity,
    id: `${id}-${i}`,
    patients: patients.slice(i * PATIENTS_IN_A_LINE, (i + 1) * PATIENTS_IN_A_LINE),
  }));
}
