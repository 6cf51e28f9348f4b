import type { CodeableConcept, Release } from '#documents';

export interface SubmitOptions {
  patient?: string;
  type?: CodeableConcept;
  recipient?: string[];
  replaces?: string;
  title?: string;
  description?: string;
  contentType?: string;
  source?: string;
  plain?: boolean;
  release?: Release;
  again?: string;
  retries: number;
  json?: boolean;
}
