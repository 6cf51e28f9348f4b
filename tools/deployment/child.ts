import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync, readFileSync } from 'node:fs';
import { createServer, type Server } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';

const living = new Set<ChildProcess>();
process.on('exit', () => living.forEach((child) => child.kill('SIGKILL')));

export interface ChildOptions {
  name: string;
  program: string;
  args: string[];
  env?: NodeJS.ProcessEnv;
  /** Where its output goes. */
  logFile: string;
  /** Rejects until the process is ready. */
  probe: () => Promise<unknown>;
}

/** It may have to wait for others that start after it. */
const START_MS = 240_000;

/** A process that can be stopped and started again, and that ends when this one does. */
export class Child {
  /** A command that the next start goes through. It must replace itself with the program. */
  launcher: string[] = [];
  private process?: ChildProcess;

  constructor(readonly options: ChildOptions) {}

  get pid(): number | undefined {
    return this.process?.pid;
  }

  get isRunning(): boolean {
    return this.process !== undefined && living.has(this.process);
  }

  get log(): string {
    return readFileSync(this.options.logFile, 'utf8');
  }

  async start(): Promise<void> {
    const { name, program, args, env, logFile, probe } = this.options;
    const output = openSync(logFile, 'a');
    const [command = program, ...rest] = [...this.launcher, program, ...args];
    const child = spawn(command, rest, { env, stdio: ['ignore', output, output] });
    closeSync(output);
    await once(child, 'spawn');
    this.process = child;
    living.add(child);
    child.once('exit', () => living.delete(child));

    for (const deadline = Date.now() + START_MS; living.has(child) && Date.now() < deadline;) {
      try {
        await probe();
        return;
      } catch {
        await sleep(100);
      }
    }
    await this.stop('SIGKILL');
    throw new Error(`${name} did not start. Its log ends:\n${this.log.slice(-2000)}`);
  }

  /** For the signals that do not end it, such as SIGSTOP and SIGCONT. */
  signal(signal: NodeJS.Signals): void {
    this.process?.kill(signal);
  }

  /** Resolves with its exit code, which is null if the signal killed it. */
  async stop(signal: NodeJS.Signals = 'SIGTERM'): Promise<number | null> {
    const child = this.process;
    if (child && living.has(child)) {
      const exited = once(child, 'exit');
      child.kill(signal);
      await exited;
    }
    return child?.exitCode ?? null;
  }
}

/** Below the range that the system hands to outgoing connections, which could take a port meanwhile. */
const [FIRST_PORT, BLOCKS, BLOCK_PORTS] = [20_000, 400, 30];

/**
 * A port may lie unused for long, while its server is yet to start or has been killed. So that no
 * other process chooses it then, each takes whole blocks, and listens on a block's first port to claim it.
 */
async function* ownPorts(): AsyncGenerator<number, never> {
  for (;;) {
    const first = FIRST_PORT + BLOCK_PORTS * Math.floor(Math.random() * BLOCKS);
    if (!(await listenOn(first))?.unref()) continue;
    for (let port = first + 1; port < first + BLOCK_PORTS; port++) {
      const server = await listenOn(port);
      if (!server) continue;
      await once(server.close(), 'close');
      yield port;
    }
  }
}

function listenOn(port: number): Promise<Server | undefined> {
  const server = createServer((socket) => socket.destroy()).listen(port, '127.0.0.1');
  return once(server, 'listening').then(
    () => server,
    () => undefined,
  );
}

const ports = ownPorts();

/** A port on loopback that is free, and that no other call gives, in this process or another. */
export async function freePort(): Promise<number> {
  return (await ports.next()).value;
}
