import { EventEmitter, once } from "node:events";
import * as api from "brezza";
import { type BootOptions, boot, type RuntimeEvent } from "brezza/runtime";
import { type Files, folderWith } from "./files.ts";

/** One line, so that the body of a test app starts on line 3. */
export const IMPORTS = `import { ${Object.keys(api).join(", ")} } from "brezza";`;

export interface AppSpec {
  /** The body of its main generator. */
  main?: string;
  /** Before `export default`, on the first line. */
  before?: string;
  /** What stands under `brezza:`. */
  settings?: object;
  /** The body of its sketch's setup. */
  setup?: string;
  files?: Files;
}

export function appFiles(apps: Record<string, AppSpec | string>): Files {
  const all: Files = {};
  for (const [name, given] of Object.entries(apps)) {
    const {
      main,
      before = "",
      settings = {},
      setup,
      files,
    }: AppSpec = typeof given === "string" ? { main: given } : given;
    const own: Files = { "app.yaml": `name: ${name}\nbrezza: ${JSON.stringify(settings)}\n` };
    if (main !== undefined)
      own["ts/main.ts"] = `${IMPORTS} ${before}\nexport default app(function* () {\n${main}\n});\n`;
    if (setup !== undefined)
      own["sim/mcu.ts"] = `${IMPORTS}\nexport default sketch({ *setup() {\n${setup}\n} });\n`;
    for (const [file, content] of Object.entries({ ...own, ...files }))
      all[`${name}/${file}`] = content;
  }
  return all;
}

export class Events {
  readonly all: RuntimeEvent[] = [];
  readonly #emitter = new EventEmitter().setMaxListeners(0);

  lines(app?: string) {
    return this.all
      .filter((event) => event.event === "log")
      .filter((event) => app === undefined || event.app === app);
  }

  logs(app?: string) {
    return this.lines(app).map(({ message }) => message);
  }

  changes(app: string) {
    return this.all.filter((event) => event.event === "state").filter((event) => event.app === app);
  }

  states(app: string) {
    return this.changes(app).map(({ state }) => state);
  }

  /** Resolves when the condition holds, which is tested after every event. */
  async until(condition: () => unknown) {
    while (!condition()) await once(this.#emitter, "event");
  }

  add(event: RuntimeEvent) {
    this.all.push(event);
    this.#emitter.emit("event");
  }

  pid(app: string) {
    return this.changes(app).findLast(({ pid }) => pid !== undefined)?.pid;
  }

  reason(app: string) {
    return this.changes(app).find(({ reason }) => reason !== undefined)?.reason;
  }
}

export async function bootApps(apps: Record<string, AppSpec | string>, options: BootOptions = {}) {
  const events = new Events();
  const folder = folderWith(appFiles(apps));
  const runtime = await boot({
    virtualTime: true,
    ...options,
    onEvent: (event) => events.add(event),
  });
  await runtime.start(folder).catch(async (error) => {
    await runtime.shutdown();
    throw error;
  });
  return { runtime, events, folder };
}

/** Runs the apps in virtual time until they end or `duration` has passed, and shuts down. */
export async function runApps(
  apps: Record<string, AppSpec | string>,
  duration?: api.Timeout,
  options?: BootOptions,
) {
  const { runtime, events } = await bootApps(apps, options);
  await runtime.run(duration);
  await runtime.shutdown();
  return events;
}

export const REAL_TIME = { virtualTime: false };

/** The same apps, each with these settings added to its own. */
export function withSettings(apps: Record<string, AppSpec | string>, settings: object) {
  const specs = Object.entries(apps).map(([name, app]) => {
    const spec = typeof app === "string" ? { main: app } : app;
    return [name, { ...spec, settings: { ...settings, ...spec.settings } }];
  });
  return Object.fromEntries(specs) as Record<string, AppSpec>;
}
