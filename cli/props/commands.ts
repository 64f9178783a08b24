/** The commands for properties: those of a file, of an app, and of brezza itself. */
import { type Command, Option } from "commander";
import {
  addCommand,
  type Examples,
  knownSettings,
  repeated,
  type WithCommon,
  withSettings,
} from "../commands.ts";
import { BOARD, SET_PROPERTY } from "../shared-settings.ts";

const VIEW = { board: BOARD.board };
const DIALECTS = ["arduino", "java", "pongo", "yaml", "toml", "json"];

export interface PropsFlags {
  readonly expand?: boolean;
  readonly dialect?: string;
  readonly os?: string;
  readonly merge?: readonly string[];
  readonly set?: Readonly<Record<string, string>>;
  readonly showSecrets?: boolean;
}

export type PropsSettings = WithCommon<typeof VIEW> & PropsFlags;

export function addProps(program: Command): void {
  const props = addCommand(
    program,
    "props",
    "read and change the properties of a file or an app",
    "brezza props set apps/thermostat set_point 23",
  );
  const load = (): Promise<typeof import("./props.ts")> => import("./props.ts");
  const add = (
    name: string,
    description: string,
    ...examples: Examples
  ): [Command, () => Promise<PropsSettings>] => {
    const command = addCommand(props, name, description, ...examples)
      .argument("<source>", "a file, or an app's folder")
      .addOption(
        new Option("--dialect <name>", "of a file (default: by its extension)").choices(DIALECTS),
      );
    const settings = withSettings(command, VIEW);
    return [command, async () => ({ ...command.opts<PropsFlags>(), ...(await settings()) })];
  };
  const addReader: typeof add = (...args) => {
    const [command, settings] = add(...args);
    command
      .option("--expand", "resolve a file's references; an app's always are")
      .option(
        "--os <suffix>",
        "for Arduino's dialect: linux, macosx or windows (default: this system)",
      )
      .option(
        "--merge <file[#prefix]>",
        "lay a file, or one subtree of it, on top; may be repeated",
        repeated,
      )
      .addOption(SET_PROPERTY);
    return [command, settings];
  };
  const showSecrets = new Option("--show-secrets", "do not mask an app's secrets");

  const [get, getSettings] = addReader(
    "get",
    "print one value",
    "brezza props get boards.txt uno.name",
    "brezza props get platform.txt recipe.c.o.pattern --merge boards.txt#uno --expand",
  );
  get
    .argument("<key>")
    .action(async (source: string, key: string) =>
      (await load()).get(source, key, await getSettings()),
    );

  const [dump, dumpSettings] = addReader(
    "dump",
    "print every key and value",
    "brezza props dump apps/thermostat --env lab",
  );
  dump
    .addOption(showSecrets)
    .action(async (source: string) => (await load()).dump(source, await dumpSettings()));

  const [explain, explainSettings] = addReader(
    "explain",
    "show what each layer says of a key, and which wins",
    "brezza props explain apps/thermostat set_point",
  );
  explain
    .argument("<key>")
    .addOption(showSecrets)
    .action(async (source: string, key: string) =>
      (await load()).explain(source, key, await explainSettings()),
    );

  const [set, setSettings] = add(
    "set",
    "change a file, or store a value for an app, which sees it at once",
    "brezza props set apps/thermostat set_point 23",
    "brezza props set my-app mqtt.password - < password.txt",
  );
  set
    .argument("<key>")
    .argument("<value>", "- reads it from the standard input")
    .action(async (source: string, key: string, value: string) =>
      (await load()).set(source, key, value, await setSettings()),
    );

  const [unset, unsetSettings] = add(
    "unset",
    "remove an app's stored value",
    "brezza props unset apps/thermostat set_point",
  );
  unset
    .argument("<key>")
    .action(async (source: string, key: string) =>
      (await load()).set(source, key, undefined, await unsetSettings()),
    );
}

export function addConfig(program: Command): void {
  const command = addCommand(
    program,
    "config",
    "show brezza's own settings, and where each comes from",
    "brezza config",
    "brezza config board --env lab",
  ).argument("[key]", "show what each layer says of this one");
  const settings = withSettings(command, {});
  command.action(async (key: string | undefined) =>
    (await import("./config.ts")).config(command, key, knownSettings, await settings()),
  );
}
