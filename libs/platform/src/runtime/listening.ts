import { StartupError } from '#documents';

/** What to throw for an error in listening. `remedy` names the settings that choose the address. */
export function cannotListen(error: unknown, host: string, port: number, remedy: string): unknown {
  const { syscall, code = '' } = error as NodeJS.ErrnoException;
  if (syscall !== 'listen' && syscall !== 'getaddrinfo') return error;
  const cause = code === 'EADDRINUSE' ? 'the port is in use' : code;
  return new StartupError(`Cannot listen on ${host}:${port} (${cause}): set ${remedy}.`);
}
