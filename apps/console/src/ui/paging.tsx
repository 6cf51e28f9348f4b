import type { JSX } from 'preact';
import { useMemo } from 'preact/hooks';
import { useLoad, type Load } from './load.js';

export interface Pages<Page> extends Load<Page[]> {
  /** Absent once the last page is on show. */
  more?: () => void;
}

/** A list that grows a page at a time. It is read from its start each time, so none of it is stale. */
export function usePages<Page extends { next?: string | null }>(
  fetch: (call: { next?: string; signal: AbortSignal }) => Promise<Page>,
  inputs: readonly unknown[],
): Pages<Page> {
  const wanted = useMemo(() => ({ pages: 1 }), inputs);
  const load = useLoad(async (signal) => {
    const pages: Page[] = [];
    let next: string | undefined;
    do {
      const page = await fetch({ next, signal });
      pages.push(page);
      next = page.next ?? undefined;
    } while (next && pages.length < wanted.pages);
    return pages;
  }, inputs);

  const more = (): void => {
    wanted.pages = (load.value?.length ?? 0) + 1;
    load.reload();
  };
  return { ...load, more: load.value?.at(-1)?.next ? more : undefined };
}

/** Two lists that are shown as one. */
export function together<Page>(a: Pages<Page>, b: Pages<Page>): Pages<Page> {
  const both = (step: 'reload' | 'more') => (): void => [a, b].forEach((list) => list[step]?.());
  return {
    value: a.value && b.value && [...a.value, ...b.value],
    error: a.error ?? b.error,
    isBusy: a.isBusy || b.isBusy,
    reload: both('reload'),
    more: (a.more ?? b.more) && both('more'),
  };
}

export function More({
  of,
  children,
}: {
  of: Pages<unknown>;
  children: string;
}): JSX.Element | null {
  return of.more ? (
    <button class="more" onClick={of.more}>
      {children}
    </button>
  ) : null;
}
