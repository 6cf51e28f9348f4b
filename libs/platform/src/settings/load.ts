import { isIPv6 } from 'node:net';
import { quote, StartupError, violationsOf } from '#documents';
import { isLoopback } from './formats.js';
import { SETTING_ROWS, type SettingRow } from './row.js';
import { SETTING_GROUPS, Settings } from './settings.js';

type Environment = Readonly<Record<string, string | undefined>>;

/** To pass over a mistyped one would leave its operator trusting in a protection that is not there. */
const PROTECTIVE = /^CARTULARY_(AUTH|TLS|MLLP_TLS)_/;

/** The client commands' own, which may well be set in the shell that starts a server. */
const OF_CLIENTS = ['CARTULARY_URL', 'CARTULARY_TOKEN'];

const USUAL_RATE = { requests: 60_000, periodMs: 60_000 };

/** Rules that span several settings. Each gives a message if it is broken. */
const COMBINATIONS: ((settings: Settings) => string | false)[] = [
  ({ mongodbUri, kafkaBrokers }) =>
    !mongodbUri !== !kafkaBrokers &&
    'Set both CARTULARY_MONGODB_URI and CARTULARY_KAFKA_BROKERS for a cluster, or neither to run standalone.',
  ({ host, noAuth, hasAccessControl }) =>
    !isLoopback(host) &&
    !noAuth &&
    !hasAccessControl &&
    `CARTULARY_HOST is ${host}, where anyone who can reach the server could read every document. ` +
      'Set CARTULARY_AUTH_ISSUER or CARTULARY_AUTH_SECRET, or pass --no-auth if something in front of the server controls access.',
  ({ noAuth, hasAccessControl }) =>
    noAuth &&
    hasAccessControl &&
    'CARTULARY_NO_AUTH contradicts the CARTULARY_AUTH_… settings and CARTULARY_TLS_CLIENT_SCOPE: unset one or the other.',
  ({ authIssuer, authJwksUrl, authAudience }) =>
    !authIssuer &&
    Boolean(authJwksUrl ?? authAudience) &&
    'CARTULARY_AUTH_JWKS_URL and CARTULARY_AUTH_AUDIENCE need CARTULARY_AUTH_ISSUER, the OAuth server that they are for.',
  ({ authSecret, authOldSecret }) =>
    !authSecret &&
    authOldSecret !== undefined &&
    'CARTULARY_AUTH_OLD_SECRET needs CARTULARY_AUTH_SECRET, the one that has replaced it.',
  ({ corsOrigins, hasAccessControl }) =>
    !hasAccessControl &&
    (corsOrigins?.includes('*') ?? false) &&
    'CARTULARY_CORS_ORIGINS can be * only with access control: any web page could read every document.',
  ({ tlsCert, tlsKey, tlsClientCa }) =>
    Boolean(tlsCert ?? tlsKey ?? tlsClientCa) &&
    !(tlsCert && tlsKey) &&
    'HTTPS needs both CARTULARY_TLS_CERT and CARTULARY_TLS_KEY.',
  ({ tlsClientScope, tlsClientCa }) =>
    tlsClientScope !== undefined &&
    !tlsClientCa &&
    'CARTULARY_TLS_CLIENT_SCOPE needs CARTULARY_TLS_CLIENT_CA, the authority whose certificates get those scopes.',
  ({ mllpPort, patientAuthorityOid }) =>
    mllpPort !== undefined &&
    !patientAuthorityOid &&
    'CARTULARY_MLLP_PORT needs CARTULARY_PATIENT_AUTHORITY_OID, the authority whose patient ids the feed keeps.',
  ({ mllpPort, mllpHost, mllpTlsClientCa, mllpNoAuth, hasAccessControl, tlsClientCa }) =>
    mllpPort !== undefined &&
    !mllpTlsClientCa &&
    !mllpNoAuth &&
    (hasAccessControl || tlsClientCa !== undefined || !isLoopback(mllpHost)) &&
    'Anyone who can reach CARTULARY_MLLP_PORT could register and merge patients, since MLLP has no token. ' +
      'Set CARTULARY_MLLP_TLS_CLIENT_CA, or pass --mllp-no-auth if only the feed’s sender can reach that port.',
  ({ mllpNoAuth, mllpTlsClientCa }) =>
    mllpNoAuth &&
    mllpTlsClientCa !== undefined &&
    'CARTULARY_MLLP_NO_AUTH contradicts CARTULARY_MLLP_TLS_CLIENT_CA: unset one or the other.',
  ({ mllpTlsCert, mllpTlsKey, mllpTlsClientCa }) =>
    Boolean(mllpTlsCert ?? mllpTlsKey ?? mllpTlsClientCa) &&
    !(mllpTlsCert && mllpTlsKey) &&
    'TLS for the feed needs both CARTULARY_MLLP_TLS_CERT and CARTULARY_MLLP_TLS_KEY.',
  ({ kafkaSaslUsername, kafkaSaslPassword }) =>
    !kafkaSaslUsername !== !kafkaSaslPassword &&
    'Set both CARTULARY_KAFKA_SASL_USERNAME and CARTULARY_KAFKA_SASL_PASSWORD, or neither.',
  ({ kafkaTlsCert, kafkaTlsKey }) =>
    !kafkaTlsCert !== !kafkaTlsKey &&
    'Set both CARTULARY_KAFKA_TLS_CERT and CARTULARY_KAFKA_TLS_KEY, or neither.',
  ({ smtpUrl, mailFrom }) =>
    smtpUrl !== undefined &&
    !mailFrom &&
    'CARTULARY_SMTP_URL needs CARTULARY_MAIL_FROM, the address to send from.',
];

/** Reads the settings from flags (by property name), then the environment, then the defaults. */
export function loadSettings(environment: Environment, flags: Environment = {}): Settings {
  const settings = new Settings();
  const texts = new Map<SettingRow, string>();
  const bad = new Set<string>();

  for (const row of SETTING_ROWS) {
    // An empty variable counts as unset, since that is what Compose files make of unset ones.
    const text = flags[row.property] ?? (environment[row.variable]?.trim() || row.default);
    if (text === undefined) continue;
    const value = row.read ? row.read(text) : text;
    if (value === undefined) bad.add(row.property);
    Object.assign(settings, { [row.property]: value });
    texts.set(row, text);
  }
  for (const group of SETTING_GROUPS)
    for (const { path } of violationsOf(group, settings)) bad.add(path);

  const messages = [...texts]
    .filter(([row]) => bad.has(row.property))
    .map(
      ([row, text]) =>
        `${row.variable} (${row.flag}) must be ${row.form}${row.secret ? '' : `, not ${quote(text)}`}.`,
    );
  if (messages.length === 0) messages.push(...COMBINATIONS.flatMap((rule) => rule(settings) || []));
  for (const name of unknownVariables(environment)) {
    if (environment[name] && PROTECTIVE.test(name))
      messages.push(`${name} is not a setting: correct it, or unset it.`);
  }
  if (messages.length > 0) throw new StartupError(messages.join('\n'));

  const { tlsCert, host, port, hasAccessControl } = settings;
  settings.baseUrl ||= `${tlsCert ? 'https' : 'http'}://${addressFor(host)}:${port}`;
  settings.webhookPrivate ??= hasAccessControl ? 'refuse' : 'allow';
  settings.rateLimit ??= hasAccessControl ? USUAL_RATE : 'off';
  return settings;
}

/** Variables that look like settings and are not: most likely typing mistakes. */
export function unknownVariables(environment: Environment): string[] {
  const known = new Set([...SETTING_ROWS.map(({ variable }) => variable), ...OF_CLIENTS]);
  return Object.keys(environment).filter(
    (name) => name.startsWith('CARTULARY_') && !known.has(name),
  );
}

function addressFor(host: string): string {
  if (host === '0.0.0.0' || host === '::') return 'localhost';
  return isIPv6(host) ? `[${host}]` : host;
}
