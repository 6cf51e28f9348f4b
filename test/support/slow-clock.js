// Loaded with --import into a server whose clock is to be an hour behind.
import { Clock } from '../../dist/libs/platform/src/clock.js';

Clock.prototype.now = () => new Date(Date.now() - 3_600_000);
