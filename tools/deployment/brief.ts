// A test's processes live for minutes at most, and their runtimes' defaults suit those that live for weeks.
import { fileURLToPath } from 'node:url';

/** No optimizing compiler, which would not repay its cost, and no checking of pinned jars' bytecode. */
const JAVA_OPTIONS = [
  // Only Linux knows huge pages by this name.
  '-XX:+IgnoreUnrecognizedVMOptions -XX:+UseTransparentHugePages',
  '-XX:TieredStopAtLevel=1 -XX:+UseSerialGC',
  '-XX:+UnlockDiagnosticVMOptions -XX:-BytecodeVerificationRemote',
];

const PRELOAD = fileURLToPath(new URL('brief-node.cjs', import.meta.url));

/** Tunes whatever this process starts from now on. A variable that is set already is left alone. */
export function tuneForBriefRuns(): void {
  process.env.JAVA_TOOL_OPTIONS ??= JAVA_OPTIONS.join(' ');
  process.env.NODE_OPTIONS ??= `--require ${JSON.stringify(PRELOAD)}`;
  // A page fault is dear in a virtual machine, so `malloc` asks for huge pages.
  process.env.GLIBC_TUNABLES ??= 'glibc.malloc.hugetlb=1';
}
