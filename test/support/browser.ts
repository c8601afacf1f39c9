import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { afterAll, afterEach, beforeAll, expect } from "@jest/globals";
import { launchChromium } from "./chromium.mjs";

const AXE = readFileSync(createRequire(import.meta.url).resolve("axe-core/axe.min.js"), "utf8");
const WIDTHS = { wide: 1280, narrow: 360 };

let browser;
const problems = [];
beforeAll(async () => (browser = await launchChromium()));
afterAll(() => browser?.close());
afterEach(async () => {
  await Promise.all(browser.contexts().map((context) => context.close()));
  expect(problems.splice(0)).toEqual([]);
});

/** Its test fails at any exception, dialog, breach of the page's policy or request to elsewhere. */
export async function openPage(url) {
  const page = await browser.newPage({ viewport: { width: WIDTHS.wide, height: 800 } });
  page.setDefaultTimeout(120_000);
  page.on("pageerror", (error) => problems.push(String(error.stack)));
  page.on("dialog", (dialog) => problems.push(`dialog: ${dialog.message()}`) && dialog.dismiss());
  page.on(
    "console",
    (line) => /Content Security Policy/.test(line.text()) && problems.push(line.text()),
  );
  page.on(
    "request",
    (request) => new URL(request.url()).hostname !== "127.0.0.1" && problems.push(request.url()),
  );
  await page.goto(url);
  return page;
}

/**
 * Checks a view at both widths and in both themes: nothing sticks out, and axe finds no fault.
 * With FIELDBIST_SCREENSHOTS naming a folder, it also leaves pictures there.
 */
export async function inspect(page, name) {
  await page.evaluate(AXE);
  for (const [size, width] of Object.entries(WIDTHS)) {
    for (const colorScheme of ["dark", "light"]) {
      await page.setViewportSize({ width, height: 800 });
      await page.emulateMedia({ colorScheme });
      const found = await page.evaluate(async () => {
        // The page redraws every second, and its charts take their colours then.
        await new Promise((resolve) => setTimeout(resolve, 1200));
        const { violations } = await window.axe.run({ preload: false });
        return [
          ...violations.map(
            ({ id, nodes }) => `${id}: ${nodes[0].html} ${nodes[0].failureSummary}`,
          ),
          ...(document.documentElement.scrollWidth > innerWidth ? ["wider than the window"] : []),
        ];
      });
      expect({ name, size, colorScheme, found }).toEqual({ name, size, colorScheme, found: [] });
      const folder = process.env.FIELDBIST_SCREENSHOTS;
      if (folder)
        await page.screenshot({
          path: `${folder}/${name}-${size}-${colorScheme}.png`,
          fullPage: true,
        });
    }
  }
  await page.setViewportSize({ width: WIDTHS.wide, height: 800 });
}

export const sees = (scope, text) => scope.getByText(text).first().waitFor();
export const button = (scope, name) => scope.getByRole("button", { name, exact: true });
export const region = (page, name) => page.getByRole("region", { name, exact: true });

export async function confirm(page, scope, name) {
  await button(scope, name).click();
  await button(page.getByRole("dialog"), name).click();
}
