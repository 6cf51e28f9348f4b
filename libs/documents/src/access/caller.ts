/** Whom a token speaks for. */
export interface Bearer {
  issuer: string;
  subject: string;
  /** The application that the token was given to. */
  client?: string;
  /** The user's name, as the token spells it. */
  name?: string;
  /** The user as a party: a reference, or another server's URL. */
  fhirUser?: string;
  /** The token's own id. */
  tokenId?: string;
}

/** What a verified token says. */
export interface Token extends Bearer {
  scopes: string[];
  /** The reference of the patient that its `patient/` scopes are about. */
  patient?: string;
  /** In epoch milliseconds. */
  expires: number;
}

/** Who has made a request. */
export interface Caller {
  address: string;
  /** The subject of their TLS certificate. */
  certificate?: string;
  /** Absent where there is no access control. */
  token?: Token;
}
