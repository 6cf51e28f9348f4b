import { Command, InvalidArgumentError } from 'commander';
import {
  ADMIN_SCOPE,
  isAbsolute,
  isPartyType,
  localTarget,
  parseScope,
  quote,
  RESOURCE_ID,
  Rights,
  StartupError,
} from '#documents';
import { loadSettings, readDuration, signToken } from '#platform';

const EXAMPLES = `
It signs with CARTULARY_AUTH_SECRET, which the server must have too. A token cannot be withdrawn
by itself, so keep its life short.

Examples:
  cartulary token --subject lab-gateway --scope 'system/*.cruds' --expires-in 90d
  cartulary token --subject ada --scope 'patient/*.rs' --patient 7
  cartulary token --subject dr-lee --scope 'user/*.read' --fhir-user Practitioner/42`;

const HOUR_MS = 3_600_000;

/** Scopes that SMART defines, and that grant nothing here. */
const OTHER_SCOPES = /^(openid|profile|fhirUser|launch(\/\w+)?|o(ff|n)line_access)$/;

interface Options {
  subject: string;
  scope: string[];
  patient?: string;
  fhirUser?: string;
  name?: string;
  expiresIn?: number;
  authSecret?: string;
}

export function tokenCommand(): Command {
  const command = new Command('token')
    .requiredOption(
      '--subject <name>',
      'Whom it is for, as the audit trail will name them.',
      readSubject,
    )
    .requiredOption(
      '--scope <scopes>',
      'SMART scopes, with spaces between. It may be repeated.',
      readScopes,
    )
    .option('--patient <id>', 'The Patient that its patient/ scopes are about.', readPatient)
    .option('--fhir-user <reference>', 'The user as a party, as in Practitioner/42.', readUser)
    .option('--name <text>', 'The user’s name, for the audit trail.')
    .option('--expires-in <duration>', 'Its life, as in 15m or 90d. (default: 1h)', readLifetime)
    .option('--auth-secret <value>', 'In place of the variable, which other users cannot see.')
    .addHelpText('after', EXAMPLES);

  return command.action(async ({ scope, expiresIn = HOUR_MS, authSecret, ...claims }: Options) => {
    try {
      const grant = { ...claims, scope: scope.join(' '), lifetimeMs: expiresIn };
      const token = await signToken(grant, secretFrom(authSecret));
      for (const warning of warningsFor(scope, claims)) console.error(`Warning: ${warning}`);
      console.log(token);
    } catch (error) {
      if (!(error instanceof StartupError)) throw error;
      command.error(error.message);
    }
  });
}

/** It is read as the server reads it. The server's other settings are no concern of this command. */
function secretFrom(flag: string | undefined): string {
  const { CARTULARY_AUTH_SECRET } = process.env;
  const { authSecret } = loadSettings({ CARTULARY_AUTH_SECRET }, { authSecret: flag });
  if (authSecret) return authSecret;
  throw new StartupError(
    'Set CARTULARY_AUTH_SECRET to the server’s secret. To make one: openssl rand -hex 32',
  );
}

function warningsFor(
  scopes: string[],
  { subject = '', patient, fhirUser }: Partial<Options>,
): string[] {
  const claimed = patient && `Patient/${patient}`;
  const rights = new Rights({
    issuer: '',
    subject,
    scopes,
    patient: claimed,
    fhirUser,
    expires: 0,
  });
  if (patient && rights.hasWiderScope)
    return ['--patient confines only the patient/ scopes. The others reach every patient.'];
  return rights.hasPatientScope && !rights.patient
    ? ['without --patient, scopes for one patient reach nobody.']
    : [];
}

function readSubject(text: string): string {
  if (text.trim() === '') throw new InvalidArgumentError('It must not be empty.');
  return text;
}

function readScopes(text: string, earlier: string[] = []): string[] {
  const scopes = text.trim().split(/\s+/);
  const unknown = scopes.find(
    (scope) => !parseScope(scope) && scope !== ADMIN_SCOPE && !OTHER_SCOPES.test(scope),
  );
  if (unknown === undefined) return [...earlier, ...scopes];
  throw new InvalidArgumentError(
    `${quote(unknown)} is not a scope such as user/*.read or patient/DocumentReference.rs.`,
  );
}

function readPatient(text: string): string {
  const id = text.replace(/^Patient\//, '');
  if (RESOURCE_ID.test(id)) return id;
  throw new InvalidArgumentError('It must be the id of a Patient.');
}

function readUser(text: string): string {
  if (isPartyType(localTarget(text)?.type ?? '') || (isAbsolute(text) && !text.includes('|')))
    return text;
  throw new InvalidArgumentError('It must be a reference such as Practitioner/42, or a URL.');
}

function readLifetime(text: string): number {
  const duration = readDuration(text) ?? 0;
  if (duration >= 1000 && duration <= 3650 * 24 * HOUR_MS) return duration;
  throw new InvalidArgumentError('It must be a duration from 1s to 3650d.');
}
