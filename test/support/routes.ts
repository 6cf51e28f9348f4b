import 'reflect-metadata';
import { RequestMethod } from '@nestjs/common';
import { PERMISSION } from '#platform';
import { NotificationModule } from '../../apps/notification/src/notification.module.js';
import { RegistryModule } from '../../apps/registry/src/registry.module.js';
import { RepositoryModule } from '../../apps/repository/src/repository.module.js';
import { PlatformModule } from '../../libs/platform/src/runtime/server.js';

/** Every route that a controller declares, with its path as OpenAPI would write it. */
export function routeTable() {
  const modules = [PlatformModule, NotificationModule, RegistryModule, RepositoryModule];
  const pathsOf = (target) => [Reflect.getMetadata('path', target) ?? []].flat();
  return modules
    .flatMap((module) => Reflect.getMetadata('controllers', module))
    .flatMap((controller) =>
      Object.getOwnPropertyNames(controller.prototype)
        .filter((name) => name !== 'constructor')
        .map((name) => controller.prototype[name])
        .flatMap((handler) =>
          pathsOf(controller).flatMap((base) =>
            pathsOf(handler).map((rest) => ({
              method: RequestMethod[Reflect.getMetadata('method', handler)],
              path: `/${base}/${rest}`
                .replace(/\/+/g, '/')
                .replace(/(?<=.)\/$/, '')
                .replace(/:(\w+)/g, '{$1}'),
              permission: Reflect.getMetadata(PERMISSION, handler),
            })),
          ),
        ),
    );
}
