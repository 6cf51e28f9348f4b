// What a message of the Patient Identity Feed asks of a registry (ITI TF-2, 3.8.4).
import { readDemographics, type Demographics } from '../hl7/demographics.js';
import { Field } from '../hl7/encoding.js';
import { idsIn, requiredIdsIn, type FedId, type PatientDomain } from './domain.js';
import type { Hl7Message } from './message.js';
import { nack } from './nacks.js';

/** `ids` are all those that it names. */
export type Adt = { event: string; ids: FedId[] } & (
  | { action: 'register'; demographics: Demographics }
  | { action: 'merge'; ids: [subsumed: FedId, surviving: FedId] }
  | { action: 'ignore' }
);

const ACTIONS = new Map<string, Adt['action']>([
  ['A01', 'register'],
  ['A04', 'register'],
  ['A05', 'register'],
  ['A08', 'ignore'],
  ['A40', 'merge'],
]);

const PID_3 = ['PID', 3] as const;
const MRG_1 = ['MRG', 1] as const;

/** A patient has one id in a domain, or a few. Each costs a search. */
const MAX_IDS = 10;

export function readAdt(message: Hl7Message, domain: PatientDomain): Adt {
  const { event, action } = readHeader(message);
  message.checkEncoding();
  const pid = message.segment('PID');
  switch (action) {
    case 'register': {
      const ids = requiredIdsIn(pid(3), PID_3, domain, MAX_IDS);
      return { event, action, ids, demographics: readDemographics(pid) };
    }
    case 'merge': {
      const [subsumed] = requiredIdsIn(message.segment('MRG')(1), MRG_1, domain, 1);
      // Some senders already list the subsumed id among the survivor's.
      const listed = requiredIdsIn(pid(3), PID_3, domain, MAX_IDS);
      const [surviving = listed[0], other] = listed.filter(({ value }) => value !== subsumed.value);
      if (other) throw nack.tooManyIds(PID_3, 1);
      return { event, action, ids: [subsumed, surviving] };
    }
    case 'ignore':
      return { event, action, ids: idsIn(pid(3), PID_3, domain).slice(0, MAX_IDS) };
  }
}

function readHeader(message: Hl7Message): Pick<Adt, 'event' | 'action'> {
  const type = new Field(message.header(9));
  const event = type.at(2) ?? '';
  const action = ACTIONS.get(event);
  if (type.at(1) !== 'ADT') throw nack.otherType();
  if (!action) throw nack.otherEvent([...ACTIONS.keys()]);
  if (message.header(10) === '') throw nack.noControlId();
  if ((message.minorVersion ?? 0) < 3) throw nack.otherVersion();
  // One acknowledgement would otherwise pass for that of several messages.
  if (message.count('MSH') > 1) throw nack.notOne('MSH', message.count('MSH'));
  return { event, action };
}
