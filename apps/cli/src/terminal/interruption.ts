/** Runs `work`. If a signal ends the process meanwhile, `lastly` is run first. */
export async function onInterruption<Result>(
  lastly: () => void,
  work: () => Promise<Result>,
): Promise<Result> {
  const signals = ['SIGINT', 'SIGTERM'] as const;
  const interrupt = (signal: NodeJS.Signals): void => {
    lastly();
    // To die of the signal itself tells a shell's loop to stop too.
    process.kill(process.pid, signal);
  };
  for (const signal of signals) process.once(signal, interrupt);
  try {
    return await work();
  } finally {
    for (const signal of signals) process.off(signal, interrupt);
  }
}
