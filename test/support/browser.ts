import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { delimiter, join } from "node:path";
import type * as Playwright from "playwright-core";

// It finds its own files at run time, so it cannot be bundled.
const { chromium }: typeof Playwright = createRequire(import.meta.url)("playwright-core");

function findChromium() {
  const candidates = (process.env.PATH ?? "")
    .split(delimiter)
    .flatMap((folder) => ["chromium", "chromium-browser"].map((name) => join(folder, name)));
  const found = process.env.CHROMIUM || candidates.find((path) => existsSync(path));
  if (found === undefined) throw new Error("install Chromium, or name it in $CHROMIUM");
  return found;
}

export function launchBrowser() {
  return chromium.launch({
    executablePath: findChromium(),
    args: [
      "--disable-gpu",
      "--disable-quic",
      "--disable-background-networking",
      "--disable-component-update",
      "--disable-sync",
    ],
  });
}

/** `problems` gathers the page's errors, and every request of its for another site. */
export async function openPage(
  browser: Playwright.Browser,
  url: string,
  options: Playwright.BrowserContextOptions = {},
) {
  const page = await browser.newPage({ locale: "en-GB", ...options });
  const problems: string[] = [];
  page.on("pageerror", ({ message }) => problems.push(message));
  page.on("response", (response) => {
    if (response.status() >= 400) problems.push(`${response.status()} ${response.url()}`);
  });
  page.on("request", (request) => {
    if (new URL(request.url()).origin !== new URL(url).origin) problems.push(request.url());
  });
  await page.goto(url);
  return { page, problems };
}
