import { ArrayNotEmpty, IsObject } from 'class-validator';
import type { Activity } from '../access/activity.js';

/** Lines for the audit trail, which the registry keeps. */
export class Activities {
  @IsObject({ each: true })
  @ArrayNotEmpty()
  activities!: Activity[];
}
