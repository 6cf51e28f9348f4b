// Every reason for which the feed turns a message away.
import { quote, type Problem } from '#documents';

/** HL7's table 0357. */
export const CONDITIONS = {
  100: 'Segment sequence error',
  101: 'Required field missing',
  102: 'Data type error',
  103: 'Table value not found',
  200: 'Unsupported message type',
  201: 'Unsupported trigger event',
  203: 'Unsupported version id',
  204: 'Unknown key identifier',
  205: 'Duplicate key identifier',
  207: 'Application internal error',
} as const;

/** A segment, and perhaps a field and its component. */
export type Place = readonly [segment: string, field?: number, component?: number];

export interface Cause {
  condition: keyof typeof CONDITIONS;
  /** It may quote patient data, so it is never logged. */
  text: string;
  at?: Place;
}

/**
 * A negative acknowledgement. After AE the message must be corrected. AR is for its header, or else
 * it may be sent again later (ITI TF-2, C.2.3.1).
 */
export class Nack extends Error {
  override readonly name = 'Nack';

  constructor(
    readonly code: 'AE' | 'AR',
    readonly causes: readonly Cause[],
  ) {
    super(causes.map(({ condition }) => CONDITIONS[condition]).join(', '));
  }
}

function answering(code: Nack['code']) {
  return (condition: Cause['condition'], text: string, at?: Place): Nack =>
    new Nack(code, [{ condition, text, at }]);
}

const [error, reject] = [answering('AE'), answering('AR')];

const named = ([segment, field]: Place): string => `${segment}-${field ?? ''}`;

export const nack = {
  noHeader: () => reject(100, 'A message begins with MSH and five different delimiters.', ['MSH']),
  noControlId: () => reject(101, 'MSH-10 must give a control id.', ['MSH', 10]),
  otherType: () => reject(200, 'Only ADT messages are taken.', ['MSH', 9, 1]),
  otherEvent: (events: readonly string[]) =>
    reject(201, `Only these events are taken: ${events.join(', ')}.`, ['MSH', 9, 2]),
  otherVersion: () => reject(203, 'Only versions 2.3 to 2.9 are taken.', ['MSH', 12]),
  otherCharset: () => reject(103, 'Send ASCII, 8859/1 or UNICODE UTF-8.', ['MSH', 18]),
  undecodable: () =>
    error(102, 'The bytes are not in the character set that MSH-18 names.', ['MSH', 18]),
  tooLarge: () => error(207, 'The message is too large: leave out what it embeds.'),
  notOne: (segment: string, count: number) =>
    error(100, `The message must have one ${segment} segment, and has ${count}.`, [segment]),
  noId: (at: Place) => error(101, `${named(at)} must give a patient id.`, at),
  /** P4, P6 */
  otherAuthority: (at: Place, oid: string) =>
    error(204, `${named(at)} has no id of the assigning authority &${oid}&ISO.`, at),
  tooManyIds: (at: Place, most: number) =>
    error(102, `${named(at)} has too many ids of the domain: the most is ${most}.`, at),
  /** P6 */
  unknownId: (at: Place, id: string) =>
    error(204, `The id ${quote(id)} is not registered: send an A04 first.`, at),
  /** P6, P7 */
  mergedId: (at: Place, id: string) =>
    error(204, `The id ${quote(id)} has been merged away, and can no longer be used.`, at),
  sharedId: (at: Place, id: string) =>
    error(205, `More than one Patient has the id ${quote(id)}: correct them first.`, at),
  /** P6 */
  samePatient: (at: Place) => error(205, 'MRG-1 and PID-3 name the same patient.', at),
  /** What the registry's rules, or the domain's policy, have found. */
  refused: (problems: readonly Problem[]) =>
    new Nack(
      'AE',
      problems.map(({ type, expression, message }) => ({
        condition: type === 'required' ? 101 : 207,
        text: expression ? `${expression}: ${message}` : message,
      })),
    ),
  notNow: (reason: string) => reject(207, `${reason} Send the message again later.`),
} satisfies Record<string, (...details: never[]) => Nack>;
