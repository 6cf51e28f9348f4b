// The ACK of HL7's original mode (ITI TF-2, C.2.3).
import { escaped, Field, fieldOf, joined } from '../hl7/encoding.js';
import { writeDtm } from '../hl7/time.js';
import { ASCII } from './charsets.js';
import type { Hl7Message } from './message.js';
import { CONDITIONS, type Cause, type Nack } from './nacks.js';

/** The version that ITI-8 is written for. */
const USUAL_VERSION = '2.3.1';

const MAX_CAUSES = 10;

/** The lengths of MSH-10, MSA-3 and ERR-8. */
const LENGTHS = { controlId: 20, summary: 80, text: 250 };

/** They would end a segment, or the frame. */
// eslint-disable-next-line no-control-regex
const CONTROLS = /[\x00-\x1f]/g;

export interface Answer {
  /** A UUID, whose first digits become the ACK's own control id. */
  id: string;
  time: Date;
  /** Absent for AA. */
  nack?: Nack;
}

/** The bytes of the ACK, as Latin-1 text. `message` is absent if the frame held none. */
export function acknowledgement(message: Hl7Message | undefined, answer: Answer): string {
  const { code = 'AA', causes = [] } = answer.nack ?? {};
  const charset = message?.charset ?? ASCII;
  const told = causes.slice(0, MAX_CAUSES);
  const inWords = ({ text }: Cause, length = LENGTHS.text): string =>
    charset.encode(text.replaceAll('’', "'").slice(0, length));
  const msa = ['MSA', code, message?.header(10) ?? ''];

  // Version 2.5 gave each cause an ERR of its own, and gave up MSA-3.
  const segments =
    (message?.minorVersion ?? 0) >= 5
      ? [msa, ...told.map((cause) => errorSegment(cause, inWords(cause)))]
      : [
          [...msa, told[0] ? escaped(inWords(told[0], LENGTHS.summary)) : ''],
          ['ERR', told.map((cause) => errorAndLocation(cause, inWords(cause))).join('~')],
        ].filter(([, first]) => first);
  return [header(message, answer), ...segments]
    .map((fields) => `${joined(fields, '|').replace(CONTROLS, ' ')}\r`)
    .join('');
}

function header(message: Hl7Message | undefined, { id, time }: Answer): string[] {
  const sent = (field: number): string => message?.header(field) ?? '';
  const event = new Field(sent(9)).at(2);
  const hasStructure = event !== undefined && (message?.minorVersion ?? 0) >= 4;
  return [
    ...['MSH', '^~\\&', sent(5), sent(6), sent(3), sent(4)],
    ...[`${writeDtm(time.toISOString()) ?? ''}+0000`, ''],
    fieldOf({ 1: 'ACK', 2: event, 3: hasStructure ? 'ACK' : undefined }),
    id.replaceAll('-', '').slice(0, LENGTHS.controlId),
    sent(11) || 'P',
    sent(12) || USUAL_VERSION,
    ...['', '', '', '', '', message?.charset ? sent(18) : ''],
  ];
}

function errorSegment({ condition, at }: Cause, text: string): string[] {
  const [segment, field, component] = at ?? [];
  const location = segment
    ? fieldOf({
        1: segment,
        2: '1',
        3: field?.toString(),
        4: component ? '1' : undefined,
        5: component?.toString(),
      })
    : '';
  const code = fieldOf({ 1: String(condition), 2: CONDITIONS[condition], 3: 'HL70357' });
  return ['ERR', '', location, code, 'E', '', '', '', escaped(text)];
}

/** An ELD, the one field that ERR has before version 2.5. */
function errorAndLocation({ condition, at }: Cause, text: string): string {
  const [segment, field] = at ?? [];
  return fieldOf({
    1: segment,
    2: segment && '1',
    3: field?.toString(),
    4: [String(condition), text, 'HL70357'],
  });
}
