/* global process, setImmediate */
// For `--require`. A test's server runs too briefly to repay V8's optimizing compiler, which would
// take a quarter of its processor time. So only code that is fifteen times as hot is optimized.
// Other releases of V8 name that flag differently, and would complain of it on standard error.
if (process.versions.v8.startsWith('11.')) {
  // Not at once, since compiled code that is yet to be loaded is taken only under its own flags.
  setImmediate(() => {
    const { setFlagsFromString } = process.getBuiltinModule('node:v8');
    setFlagsFromString('--interrupt-budget=1000000');
    setFlagsFromString('--no-flush-bytecode');
  });
}
