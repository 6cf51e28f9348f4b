import { IsISO8601, IsObject } from 'class-validator';
import type { Recipient } from '../recipients.js';

/** A party can be reached in a new way: by another name, or at another address. */
export class PartyEvent {
  @IsISO8601()
  time!: string;

  @IsObject()
  party!: Recipient;
}
