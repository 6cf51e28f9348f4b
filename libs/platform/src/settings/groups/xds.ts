import { IsBoolean, Matches, Max, MaxLength, Min } from 'class-validator';
import { OID } from '#xds';
import { readInteger } from '../formats.js';
import { FILE, Setting, SWITCH } from '../row.js';

const AN_OID = 'an OID of at most 64 characters, as in 2.999.1, with no urn:oid: before it';

/** Who this exchange is in XDS.b. */
export class XdsSettings {
  @Setting(
    { help: 'The repositoryUniqueId. By default, one that is made once and stored.', form: AN_OID },
    Matches(OID),
    MaxLength(64),
  )
  repositoryOid?: string;

  @Setting(
    { help: 'The assigning authority of the affinity domain’s patient ids.', form: AN_OID },
    Matches(OID),
    MaxLength(64),
  )
  patientAuthorityOid?: string;

  @Setting(
    {
      help: 'That authority’s namespace id, for a patient feed that gives no OID.',
      form: 'a name without any of |^~\\&',
    },
    Matches(/^[^|^~\\&]+$/),
  )
  patientAuthorityNamespace?: string;

  @Setting(
    {
      help: 'Take the patient feed, HL7 v2 over MLLP, on this port.',
      form: 'a port from 1 to 65535',
      read: readInteger,
    },
    Min(1),
    Max(65535),
  )
  mllpPort?: number;

  @Setting(
    { help: 'Where the feed listens.', form: 'a host name or an IP address', default: '127.0.0.1' },
    Matches(/^[\w.:-]+$/),
  )
  mllpHost!: string;

  @Setting({ help: 'Take the feed over TLS, with this certificate and its chain.', ...FILE })
  mllpTlsCert?: string;

  @Setting({ help: 'The key of that certificate.', ...FILE })
  mllpTlsKey?: string;

  @Setting({ help: 'Admit only senders with a certificate from this authority.', ...FILE })
  mllpTlsClientCa?: string;

  @Setting(
    { help: 'Let anyone who can reach the feed register and merge patients.', ...SWITCH },
    IsBoolean(),
  )
  mllpNoAuth!: boolean;

  @Setting(
    {
      help: 'The most connections to the feed, at one process.',
      form: 'a number from 1 to 10000',
      default: '100',
      read: readInteger,
    },
    Min(1),
    Max(10_000),
  )
  mllpMaxConnections!: number;
}
