import { IsBoolean } from 'class-validator';
import { Setting, SWITCH } from '../row.js';

/** Who may use the server, and how they reach it. */
export class AccessSettings {
  @Setting(
    { help: 'Listen beyond loopback although nothing checks who is asking.', ...SWITCH },
    IsBoolean(),
  )
  noAuth!: boolean;
}
