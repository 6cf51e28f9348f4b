/**
 * Many a button goes once it has done its work. The focus then passes to what held it, so that the
 * keyboard goes on from there and a screen reader is not sent back to the top.
 */
export function keepFocusWithin(root: HTMLElement): void {
  let path: EventTarget[] = [];
  root.addEventListener('focusin', (event) => (path = event.composedPath()));
  new MutationObserver(() => {
    const elements = path.filter((target) => target instanceof HTMLElement);
    const heir = elements.find(({ isConnected }) => isConnected);
    if (!heir || heir === elements[0] || document.activeElement !== document.body) return;
    heir.tabIndex = -1;
    heir.focus({ preventScroll: true });
  }).observe(root, { childList: true, subtree: true });
}
