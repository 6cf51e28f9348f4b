import { existsSync, mkdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, onTestFinished } from 'vitest';

const AXE = readFileSync(createRequire(import.meta.url).resolve('axe-core/axe.min.js'), 'utf8');

const executablePath =
  process.env.CHROMIUM ??
  (process.env.PATH ?? '')
    .split(delimiter)
    .flatMap((folder) =>
      ['chromium', 'chromium-browser', 'google-chrome'].map((name) => join(folder, name)),
    )
    .find((path) => existsSync(path));

if (!executablePath) {
  const reason = 'There is no Chromium on the PATH, and CHROMIUM does not name one.';
  if (process.env.CI === 'true') throw new Error(reason);
  console.error(`SKIPPED: the console's tests. ${reason}`);
}

const DESKTOP = { width: 1200, height: 800 };
const PHONE = { width: 340, height: 720 };

let browser;

/** A suite that has a real browser. */
export function inChromium(suite) {
  describe.skipIf(!executablePath)('the console', () => {
    beforeAll(async () => {
      const args = ['--disable-gpu', '--disable-quic', '--no-pings'];
      // Chromium looks up its maker's hosts at every start.
      args.push('--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost');
      browser = await chromium.launch({ executablePath, args });
    });
    afterAll(() => browser?.close());
    suite();
  });
}

/**
 * Opens the console in a new profile. The test then fails if the page asks anything of a stranger,
 * throws, opens a dialog or a window, or breaks its own content security policy.
 */
export async function visit(url, hash = '', { alsoReaches = [] } = {}) {
  const context = await browser.newContext({
    viewport: DESKTOP,
    locale: 'en-GB',
    timezoneId: 'America/New_York',
  });
  const page = await context.newPage();
  page.setDefaultTimeout(45_000);
  const origins = [url, ...alsoReaches].map((address) => new URL(address).origin);
  const faults = [];
  context.on('request', (request) => {
    if (!origins.includes(new URL(request.url()).origin)) faults.push(`Asked for ${request.url()}`);
  });
  context.on('page', (other) => faults.push(`Opened ${other.url()}`));
  page.on('pageerror', (error) => faults.push(error.stack));
  page.on('dialog', (dialog) => faults.push(`Said ${dialog.message()}`) && dialog.dismiss());
  page.on(
    'console',
    (line) => /Content Security Policy/.test(line.text()) && faults.push(line.text()),
  );
  onTestFinished(async ({ task }) => {
    if (task.result.state === 'fail') console.error(await page.locator('body').ariaSnapshot());
    await context.close();
    expect(faults).toEqual([]);
  });
  await page.goto(`${url}/${hash && `#/${hash}`}`);
  return page;
}

/**
 * Holds the view to axe's rules and to the window's width: light on a desktop, and dark on a phone.
 * With SCREENSHOTS, a folder, it also leaves a picture of each there.
 */
export async function audit(page, name) {
  await page.locator('.loading').first().waitFor({ state: 'detached' });
  if (await page.evaluate('!window.axe')) await page.evaluate(AXE);
  for (const [colorScheme, viewport] of [
    ['dark', PHONE],
    ['light', DESKTOP],
  ]) {
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize(viewport);
    if (process.env.SCREENSHOTS) {
      await page.locator('.toasts p').waitFor({ state: 'detached' });
      mkdirSync(process.env.SCREENSHOTS, { recursive: true });
      const path = join(process.env.SCREENSHOTS, `${name}-${colorScheme}.png`);
      await page.screenshot({ path, fullPage: !(await page.getByRole('dialog').isVisible()) });
    }
    const { violations, overflow } = await page.evaluate(async () => ({
      violations: (await axe.run({ resultTypes: ['violations'], preload: false })).violations.map(
        ({ id, nodes }) =>
          `${id}: ${nodes.map(({ html, failureSummary }) => `${html} ${failureSummary}`)}`,
      ),
      overflow: document.documentElement.scrollWidth - document.documentElement.clientWidth,
    }));
    expect({ violations, overflow }, `${name}, ${colorScheme}`).toEqual({
      violations: [],
      overflow: 0,
    });
  }
}

export const button = (scope, name) => scope.getByRole('button', { name, exact: true });
export const link = (scope, name) => scope.getByRole('link', { name, exact: true });
export const heading = (scope, name) => scope.getByRole('heading', { name, exact: true });

/** Polls what an element says. */
export const textOf = (locator) => expect.poll(() => locator.innerText());

/** Polls the errors and hints that a control is described by, as a screen reader would give them. */
export const notesOn = (control) =>
  expect.poll(() =>
    control.evaluate(
      (element) => document.getElementById(element.getAttribute('aria-describedby')).innerText,
    ),
  );

export async function confirm(page, scope, verb) {
  await button(scope, verb).click();
  await button(page.getByRole('dialog'), verb).click();
}

export async function pick(scope, field, text, option = text) {
  await scope.getByRole('combobox', { name: field, exact: true }).fill(text);
  await scope.getByRole('option', { name: option }).click();
}

/** Drops files, each `[name, text]`, as from a file manager. */
export async function drop(page, ...files) {
  await page.getByText('Drop ').waitFor();
  const dataTransfer = await page.evaluateHandle((all) => {
    const transfer = new DataTransfer();
    for (const [name, text] of all) transfer.items.add(new File([text], name));
    return transfer;
  }, files);
  await page.locator('.drop-zone').dispatchEvent('drop', { dataTransfer });
  await page.getByText(files.at(-1)[0]).first().waitFor();
}

/** Presses Tab until the target has the focus. */
export async function tabTo(page, target) {
  await target.waitFor();
  for (let presses = 0; presses < 60; presses++) {
    if (await target.evaluate((element) => element === document.activeElement)) return;
    await page.keyboard.press('Tab');
  }
  throw new Error(`Tab never reaches ${target}.`);
}
