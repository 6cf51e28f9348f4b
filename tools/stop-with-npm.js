// npm runs a script through a shell, and some shells die of SIGTERM without passing it on. Preloaded
// into a script that runs until stopped, this notices that the shell is gone and passes it on.
import { clearInterval, setInterval } from 'node:timers';

const shell = process.ppid;
const watch = setInterval(() => {
  if (process.ppid === shell) return;
  clearInterval(watch);
  process.kill(process.pid, 'SIGTERM');
}, 500).unref();
