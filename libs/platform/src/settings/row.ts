import { IsOptional } from 'class-validator';
import { readSwitch } from './formats.js';

export interface SettingRow {
  property: string;
  /** The environment variable. */
  variable: string;
  flag: string;
  help: string;
  /** Completes the sentence "It must be …". */
  form: string;
  default?: string;
  read?: (text: string) => unknown;
  /** Its value may hold a password, and is never repeated in a message. */
  secret?: boolean;
}

export const SETTING_ROWS: SettingRow[] = [];

/** Declares a setting. Its variable and its flag are the property's name, in the same words. */
export function Setting(
  row: Omit<SettingRow, 'property' | 'variable' | 'flag'>,
  ...constraints: PropertyDecorator[]
): PropertyDecorator {
  return (target, key) => {
    const property = String(key);
    const words = property.replace(/[A-Z]/g, '-$&').toLowerCase();
    const variable = `CARTULARY_${words.replaceAll('-', '_').toUpperCase()}`;
    SETTING_ROWS.push({ ...row, property, variable, flag: `--${words}` });
    for (const constrain of [IsOptional(), ...constraints]) constrain(target, key);
  };
}

export const SWITCH = { form: 'true or false', default: 'false', read: readSwitch };
export const FILE = { form: 'the path of a PEM file' };

export function choice(...values: [string, ...string[]]): { form: string; default: string } {
  return {
    form: values.length === 1 ? values[0] : `one of ${values.join(', ')}`,
    default: values[0],
  };
}
