import { SetMetadata } from '@nestjs/common';
import type { InteractionName, Types } from '#documents';

/** What it takes to reach a route. A route that declares none is closed to everyone. */
export interface Permission {
  isOpen?: boolean;
  /** What the route does. Without it, any token will do, and only a refusal is audited. */
  interaction?: InteractionName;
  /** What it does that to: a resource type, `IN_PATH`, or the kind of a thing that is no resource. */
  type?: string;
  /** The types whose scopes allow it. Without any, the handler judges the request. */
  scopedAs?: Types;
}

export const PERMISSION = 'cartulary:permission';

/** The type is the route's `:type`. */
export const IN_PATH = ':type';

function declared(permission: Permission): MethodDecorator {
  return SetMetadata(PERMISSION, permission);
}

/** For what has no patient data, and is needed before there is a token. */
export function Open(): MethodDecorator {
  return declared({ isOpen: true });
}

/** For what has no patient data. */
export function NeedsToken(): MethodDecorator {
  return declared({});
}

/** The token needs a scope for this. Keeping it to its own patient is the handler's work. */
export function NeedsScope(
  interaction: InteractionName,
  type: string,
  scopedAs: Types = type,
): MethodDecorator {
  return declared({ interaction, type, scopedAs });
}

/** For a route whose handler alone can tell which scopes a request takes, or whose it is. */
export function JudgedByHandler(interaction: InteractionName, type?: string): MethodDecorator {
  return declared({ interaction, type });
}
