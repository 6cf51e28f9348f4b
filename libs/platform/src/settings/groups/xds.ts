import { Matches, MaxLength } from 'class-validator';
import { OID } from '#xds';
import { Setting } from '../row.js';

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
}
