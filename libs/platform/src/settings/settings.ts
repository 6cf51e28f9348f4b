import { ServerSettings } from './groups/server.js';
import { AccessSettings } from './groups/access.js';
import { StorageSettings } from './groups/storage.js';
import { SubmissionSettings } from './groups/submission.js';
import { DeliverySettings } from './groups/delivery.js';
import { LimitSettings } from './groups/limit.js';
import { XdsSettings } from './groups/xds.js';

export const SETTING_GROUPS = [
  ServerSettings,
  AccessSettings,
  StorageSettings,
  SubmissionSettings,
  XdsSettings,
  DeliverySettings,
  LimitSettings,
];

const Groups = Object as unknown as new () => ServerSettings &
  AccessSettings &
  StorageSettings &
  SubmissionSettings &
  XdsSettings &
  DeliverySettings &
  LimitSettings;

/** Every setting, read and checked. Durations are in milliseconds and sizes in bytes. */
export class Settings extends Groups {
  get hasAccessControl(): boolean {
    return (this.authIssuer ?? this.authSecret ?? this.tlsClientScope) !== undefined;
  }

  get fhirBase(): string {
    return `${this.baseUrl}/fhir`;
  }
}
