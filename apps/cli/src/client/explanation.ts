import { getSystemErrorMap } from 'node:util';
import { isTransient, Refused, Unreachable, type Complaint } from '#client';
import { Refusal } from '#documents/failures';

/** What to do about a connection that failed, by the code of its error. */
const REMEDIES: readonly [RegExp, string][] = [
  [/^ECONNREFUSED$/, 'Start it with "cartulary serve", or set CARTULARY_URL to its address.'],
  [/^(ENOTFOUND|EAI_AGAIN)$/, 'Check the name in CARTULARY_URL.'],
  [/CERT|_SIGNATURE$/, 'To trust a private authority, name its file in NODE_EXTRA_CA_CERTS.'],
  [/^ERR_SSL/, 'Check whether CARTULARY_URL should begin with http or with https.'],
];

export function exitCodeFor(error: unknown): number {
  return isTransient(error) ? 2 : 1;
}

/** Whether whatever else was asked for would fail in the same way. */
export function stopsEverything(error: unknown): boolean {
  if (!(error instanceof Refused)) return isTransient(error);
  // A 500 may be one file's alone, which would then stand in the way of the rest on every run.
  return error.status === 401 || (isTransient(error) && error.status !== 500);
}

/** What to tell the user of an error, line by line. */
export function explanation(error: unknown): string[] {
  if (error instanceof Refused) return refusalLines(error);
  if (error instanceof Unreachable) return outageLines(error);
  if (error instanceof Refusal)
    return error.problems.map(({ message, expression }) => inWords({ message, field: expression }));
  if (!(error instanceof Error)) return [String(error)];
  const { errno, path } = error as NodeJS.ErrnoException;
  const [, systemText] = getSystemErrorMap().get(errno ?? 0) ?? [];
  return [systemText && path ? `${path}: ${systemText}.` : error.message];
}

/** An explanation that begins with what it is about. */
export function about(subject: string, lines: string[]): string[] {
  const [only = '', ...others] = lines;
  if (others.length > 0) return [`${subject}:`, ...lines.map((line) => `  ${line}`)];
  return [only.startsWith(`${subject}: `) ? only : `${subject}: ${only}`];
}

function refusalLines({ status, complaints }: Refused): string[] {
  const lines = complaints.map(inWords);
  if (status === 404 && /^(Nothing here answers|The server answered)/.test(lines[0] ?? ''))
    return [...lines, 'Check the address and path in CARTULARY_URL.'];
  if (status !== 401) return lines;
  const remedy = process.env.CARTULARY_TOKEN?.trim()
    ? 'The server does not take the token in CARTULARY_TOKEN.'
    : 'Put a token in CARTULARY_TOKEN: "cartulary token --help" shows how to make one.';
  return [...lines, remedy];
}

function inWords({ message, field, code }: Complaint): string {
  const place = field && !message.startsWith(`${field} `) ? `${field}: ` : '';
  return `${place}${message}${code ? ` (${code})` : ''}`;
}

function outageLines(error: Unreachable): string[] {
  let root: NodeJS.ErrnoException = error;
  while (root.cause instanceof Error) root = root.cause;
  if (root === error) return [error.message];
  const { code = '', message } = root;
  const remedy = /redirect/.test(message)
    ? 'No redirect is followed: set CARTULARY_URL to the address that it leads to.'
    : REMEDIES.find(([pattern]) => pattern.test(code))?.[1];
  const cause = code.startsWith('ERR_SSL') ? code : message || code;
  return [`${error.message} (${cause})`, ...(remedy ? [remedy] : [])];
}
