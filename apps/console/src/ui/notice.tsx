import type { ComponentChildren, JSX } from 'preact';
import { isTransient, Refused } from '#client';
import { Icon } from './icon.js';

export function Notice({
  tone,
  children,
}: {
  tone: 'info' | 'warn' | 'bad';
  children: ComponentChildren;
}): JSX.Element {
  return (
    <div class={`notice ${tone}`} role={tone === 'bad' ? 'alert' : undefined}>
      <Icon name={tone === 'info' ? 'info' : 'warning'} />
      <div>{children}</div>
    </div>
  );
}

export function Failure({
  error,
  onRetry,
}: {
  error: unknown;
  onRetry?: () => void;
}): JSX.Element | null {
  if (!error) return null;
  const isLasting = error instanceof Refused && !isTransient(error);
  return (
    <Notice tone="bad">
      {messagesOf(error).map((message) => (
        <p>{message}</p>
      ))}
      {onRetry && !isLasting && (
        <button type="button" onClick={onRetry}>
          Try again
        </button>
      )}
    </Notice>
  );
}

export function messagesOf(error: unknown): string[] {
  if (error instanceof Refused) return error.complaints.map(({ message }) => message);
  if (!error) return [];
  return [error instanceof Error ? error.message : 'Something went wrong.'];
}

export function Empty({
  title,
  children,
}: {
  title: string;
  children?: ComponentChildren;
}): JSX.Element {
  return (
    <div class="empty">
      <Icon name="inbox" />
      <p class="title">{title}</p>
      {children}
    </div>
  );
}
