import 'reflect-metadata';
import { expect, it } from 'vitest';
import { loadSettings } from '../settings/load.js';
import { AccessGuard } from './guard.js';
import { Open } from './permission.js';

class Routes {
  @Open()
  declared() {}

  forgotten() {}
}

it('closes a route that declares no permission, even where there is no access control', async () => {
  const guard = new AccessGuard(loadSettings({}));
  const reach = (name) =>
    guard.canActivate({
      switchToHttp: () => ({ getRequest: () => ({}), getResponse: () => ({}) }),
      getHandler: () => Routes.prototype[name],
    });
  expect(await reach('declared')).toBe(true);
  await expect(reach('forgotten')).rejects.toMatchObject({ category: 'forbidden' });
});
