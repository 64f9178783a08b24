import t from "tap";
import { appFiles } from "../support/apps.ts";
import { launchBrowser, openPage } from "../support/browser.ts";
import { startCli } from "../support/cli.ts";
import { LINK } from "../support/dashboard.ts";
import { copyExample } from "../support/examples.ts";
import { folderWith } from "../support/files.ts";

const HOSTILE = "<img src=x onerror=alert(1)>";
const SHED = `version: 1
name: shed
leds: { lamp: { backend: mock } }
gpio: { door: { backend: mock, lines: [open] } }`;
const rude = {
  settings: { isolation: "thread" },
  main: `const text = ${JSON.stringify(HOSTILE)};
    yield* msgq.create({ name: text, maxMsgs: 1 });
    yield* thread.create(function* () {
      for (;; yield* sleep("300 millis")) {
        yield* log(text + "w".repeat(300));
        yield* bridge.notify(text, text);
      }
    }, { name: text, inheritPerms: true });
    yield* sleep("1 hours");`,
};

const cwd = folderWith({ ...appFiles({ rude }), "shed.yaml": SHED });
for (const name of ["thermostat", "gestures"]) copyExample(name, cwd);
const run = startCli(["run", ".", "--dashboard"], { cwd });
process.on("exit", () => run.child.kill());
const browser = await launchBrowser();
t.teardown(() => browser.close());
await run.printed(LINK);
const link = LINK.exec(run.output.stdout)[1];
const { page, problems } = await openPage(browser, link, { viewport: { width: 360, height: 740 } });
page.on("console", (message) => message.type() === "error" && problems.push(message.text()));

const temperature = page.getByRole("slider", { name: "temperature, qwiic · hs300x" });
const heater = (color: string) => page.getByRole("img", { name: `led1: ${color}` }).waitFor();
const button = (name: string) => page.getByRole("button", { name });

t.test("the temperature control switches the thermostat's LED", async (t) => {
  // The simulated room stays between 19 and 23 °C, so these readings are the control's.
  await temperature.fill("5");
  await run.printed(/5\.0 °C, 45 %, heater on/);
  await heater("red");
  await temperature.press("End");
  await run.printed(/50\.0 °C, 45 %, heater off/);
  await heater("off");
  t.equal(await temperature.getAttribute("aria-valuetext"), "50.0 °C");
});

t.test("the keyboard lets it go again, and presses a pin", async (t) => {
  await page.keyboard.press("Shift+Tab");
  await page.keyboard.press("Enter");
  await button("Release temperature").waitFor({ state: "hidden" });
  t.ok(Math.abs(Number(await temperature.inputValue()) - 21) <= 2);
  await button("Press D7,").press("Space");
  await page.getByRole("img", { name: "pins.D7: not open, high" }).waitFor();
});

t.test("an app's text stays text, and fits a phone", async (t) => {
  for (const list of ["Logs", "RPC traffic", "Threads", "Queues"])
    await page.getByRole("list", { name: list }).getByText(HOSTILE).first().waitFor();
  t.equal(await page.locator("main img").count(), 0);
  t.ok(await page.evaluate("document.documentElement.scrollWidth <= innerWidth"));
  await page.getByRole("searchbox", { name: "Filter the logs" }).fill("HEATER 50.0");
  t.same(new Set(await page.locator("#logs .name").allTextContents()), new Set(["thermostat "]));
});

t.test("the timeline has the threads of an app's own process", async (t) => {
  const lane = page.locator("#threads li", { hasText: "thermostat sampler" });
  await lane.locator('.busy[d^="M"]').waitFor();
  t.match(await lane.textContent(), /% ?(waits|ready)/);
});

t.test("the inference panel marks the best of a model's scores", async (t) => {
  await page.locator("#verdicts .stands", { hasText: "wave" }).waitFor();
  t.match(await page.locator("#verdicts").textContent(), /gestures .*idle\d\.\d\d.*took .* ms/);
});

t.test("the token leaves the address bar, and outlasts a reload", async (t) => {
  t.equal(page.url(), `${new URL(link).origin}/`);
  await page.reload();
  await page.getByRole("status").getByText("Live").waitFor();
});

t.test("the run goes on with all apps stopped, and one starts again", async (t) => {
  await button("Stop rude").click();
  await button("Stop gestures").click();
  await button("Stop thermostat").press("Enter");
  await page.getByText("0 of 3 running").waitFor();
  await button("Start thermostat").waitFor();
  await page.keyboard.press("Enter");
  await page.getByText("1 of 3 running").waitFor();
  t.same(problems, []);
});

t.test("the page says that the runtime has gone, and follows the next on its port", async (t) => {
  run.child.kill("SIGINT");
  t.match(await run.done, { status: 0, stderr: /^$/ });
  await page.getByRole("alert").getByText("The runtime has stopped").waitFor();

  const flags = ["--dashboard", "--dashboard-port", new URL(link).port, "--board", "shed.yaml"];
  const next = startCli(["run", "rude", ...flags], { cwd });
  t.teardown(() => next.child.kill());
  await next.printed(LINK);
  await page.getByRole("alert").getByText("out of date").waitFor();
  await page.goto(LINK.exec(next.output.stdout)[1]);
  await page.getByText("shed · simulated").waitFor();
  t.equal(await page.locator("#drawing").getByRole("img").count(), 2);
});
