import type { Settings } from '#platform';
import { DEFAULT_URL } from '../client/address.js';

const PATIENT = `--patient 'https://hospital.example/mrn|MRN-1001'`;

/** What a newcomer can do next. It names no file, since an installed package runs in any folder. */
export function whereNext(
  { baseUrl, hasAccessControl }: Pick<Settings, 'baseUrl' | 'hasAccessControl'>,
  environment: NodeJS.ProcessEnv,
): string {
  // Whoever starts the server through npm may not have the command on their PATH.
  const cartulary = environment.npm_execpath ? 'npx cartulary' : 'cartulary';
  const token = `${cartulary} token --subject me --scope 'system/*.cruds'`;
  const commands = [
    ...(baseUrl === DEFAULT_URL ? [] : [`export CARTULARY_URL=${baseUrl}`]),
    ...(hasAccessControl
      ? [`export CARTULARY_TOKEN=$(${token})  # or your identity server's`]
      : []),
    `echo 'An invented letter.' | ${cartulary} submit - ${PATIENT} --recipient Practitioner/42`,
    `${cartulary} find ${PATIENT}`,
    `${cartulary} deliveries`,
  ];
  return `
Cartulary is serving at ${baseUrl}

Open that address in a browser for the console. Or, in another terminal:

  ${commands.join('\n  ')}

"${cartulary} --help" lists every command. Ctrl+C stops the server.
`;
}
