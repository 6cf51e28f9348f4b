import { IsBoolean, IsNotEmpty, IsString, Max, Min, MinLength, ValidateBy } from 'class-validator';
import { ADMIN_SCOPE, parseScope } from '#documents';
import {
  isAddressOrRange,
  readHttpUrl,
  readInteger,
  readList,
  readOrigin,
  readRate,
  type Rate,
} from '../formats.js';
import { FILE, Setting, SWITCH } from '../row.js';

const HTTP_URL = { form: 'an http or https URL', read: readHttpUrl };

/** RFC 7518, 3.2: a key for HS256 has at least 256 bits. */
const SECRET_LENGTH = 32;
const SECRET = {
  form: `at least ${SECRET_LENGTH} random characters, as from "openssl rand -hex 32"`,
  secret: true,
};

/** A certificate names a system, and no user or patient. */
function readSystemScopes(text: string): string[] | undefined {
  const scopes = text.trim().split(/\s+/);
  const isFit = (scope: string): boolean =>
    scope === ADMIN_SCOPE || parseScope(scope)?.context === 'system';
  return scopes.every(isFit) ? scopes : undefined;
}

/** Who may use the server, and how they reach it. */
export class AccessSettings {
  @Setting(
    { help: 'Listen beyond loopback although nothing checks who is asking.', ...SWITCH },
    IsBoolean(),
  )
  noAuth!: boolean;

  @Setting(
    { help: 'The OAuth server whose tokens are accepted, as their iss has it.', form: 'text' },
    IsNotEmpty(),
  )
  authIssuer?: string;

  @Setting({ help: 'Its keys. By default, where its own metadata says.', ...HTTP_URL })
  authJwksUrl?: string;

  @Setting(
    { help: 'The aud that its tokens must have. By default, the FHIR base.', form: 'text' },
    IsNotEmpty(),
  )
  authAudience?: string;

  @Setting(
    { help: 'Accept the tokens that "cartulary token" signs with this.', ...SECRET },
    MinLength(SECRET_LENGTH),
  )
  authSecret?: string;

  @Setting(
    { help: 'The secret before that one, while its tokens are still in use.', ...SECRET },
    MinLength(SECRET_LENGTH),
  )
  authOldSecret?: string;

  @Setting(
    {
      help: 'The console’s id at the OAuth server, as a public client.',
      form: 'text',
      default: 'cartulary-console',
    },
    IsNotEmpty(),
  )
  consoleClientId!: string;

  @Setting(
    {
      help: 'The scopes that the console asks for.',
      form: 'scopes, with spaces between',
      default: 'openid profile fhirUser user/*.cruds',
    },
    IsNotEmpty(),
  )
  consoleScope!: string;

  @Setting({ help: 'Serve HTTPS, with this certificate and its chain.', ...FILE })
  tlsCert?: string;

  @Setting({ help: 'The key of that certificate.', ...FILE })
  tlsKey?: string;

  @Setting({ help: 'Admit only clients with a certificate from this authority.', ...FILE })
  tlsClientCa?: string;

  @Setting({
    help: 'The scopes of such a client when it sends no token. It turns access control on.',
    form: 'system/ scopes with spaces between, as in system/*.rs',
    read: readSystemScopes,
  })
  tlsClientScope?: string[];

  @Setting(
    {
      help: 'The other sites whose pages may use the server.',
      form: 'a list of origins, as in https://app.example.org, or *',
      read: (text) => readList(text).map(readOrigin),
    },
    IsString({ each: true }),
  )
  corsOrigins?: string[];

  @Setting(
    {
      help: 'The proxies whose X-Forwarded-For is believed.',
      form: 'a list of addresses or CIDR ranges, with commas between',
      read: readList,
    },
    ValidateBy({ name: 'isAddress', validator: { validate: isAddressOrRange } }, { each: true }),
  )
  trustedProxies?: string[];

  @Setting({
    help: 'The requests that one client may make of one process. By default 60000/m with access control, and off without.',
    form: 'off, or a rate such as 100/s or 5000/10m',
    read: readRate,
  })
  rateLimit?: Rate | 'off';

  @Setting(
    {
      help: 'The event streams that one client may have open at one process.',
      form: 'a number from 1 to 100000',
      default: '1000',
      read: readInteger,
    },
    Min(1),
    Max(100_000),
  )
  maxStreams!: number;
}
