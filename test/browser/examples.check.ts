import t from "tap";
import { launchBrowser, openPage } from "../support/browser.ts";
import { startCli } from "../support/cli.ts";
import { copyExample } from "../support/examples.ts";
import { folderWith } from "../support/files.ts";

const PHONE = { viewport: { width: 360, height: 740 } };

const cwd = folderWith();
for (const name of ["blink-ui", "climate-logger"]) copyExample(name, cwd);
const run = startCli(["run", "."], { cwd });
process.on("exit", () => run.child.kill());
const browser = await launchBrowser();
t.teardown(() => browser.close());

async function urlOf(app: string) {
  const pattern = new RegExp(`${app} .*serving (\\S+)`);
  await run.printed(pattern);
  return pattern.exec(run.output.stdout)[1];
}

const fitsWidth = (page) => page.evaluate("document.documentElement.scrollWidth <= innerWidth");

const [blink, climate] = await Promise.all(
  ["blink-ui", "climate-logger"].map(async (app) => openPage(browser, await urlOf(app), PHONE)),
);

t.test("blink-ui switches the LED, and a page that loads later sees its state", async (t) => {
  const { page } = blink;
  const lamp = (checked: boolean) => page.getByRole("switch", { checked, disabled: false });
  await lamp(false).waitFor();
  await page.keyboard.press("Tab");
  await page.keyboard.press("Space");
  await lamp(true).waitFor();
  await run.printed(/blink-ui +on/);

  await page.reload();
  await lamp(true).click();
  await run.printed(/blink-ui +off/);
  await lamp(false).waitFor();
  t.equal(await page.textContent("#state"), "Off");
  t.ok(await fitsWidth(page));
  t.same(blink.problems, []);
});

t.test("climate-logger charts what it has stored, and goes on", async (t) => {
  const { page } = climate;
  const chart = page.getByRole("slider", { name: "Temperature" });
  await chart.locator(".line").waitFor({ state: "attached" });
  const points = Number(await chart.getAttribute("aria-valuemax"));
  await page.waitForFunction(`document.querySelector(".chart").ariaValueMax > ${points}`);
  const celsius = Number(await page.textContent("#temperature .now span"));
  t.ok(celsius >= 19 && celsius <= 23, `${celsius} °C is the simulated room's`);
  t.same(await page.locator("#humidity dd").allTextContents(), ["45.0", "45.0", "45.0"]);

  await chart.press("Home");
  t.equal(await chart.getAttribute("aria-valuenow"), "0");
  t.match(await page.textContent("#temperature .caption"), /^\d\d\.\d °C on /);

  await page.getByRole("radio", { name: "Minute" }).press("ArrowLeft");
  await chart
    .getByText(/^(Mon|Tue|Wed|Thu)$/)
    .first()
    .waitFor();
  t.ok(await page.getByRole("radio", { name: "Week" }).isChecked());
  t.ok(await fitsWidth(page));
  t.same(climate.problems, []);
});

t.test("both pages say so when their apps have stopped", async (t) => {
  run.child.kill("SIGINT");
  t.match(await run.done, { status: 0, stderr: /^$/ });
  for (const { page } of [blink, climate]) await page.getByText("Reconnecting").waitFor();
  t.ok(await blink.page.getByRole("switch").isDisabled());
});
