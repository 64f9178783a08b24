/** The commands that look at a board. */
import type { Command } from "commander";
import { type WithCommon, withExamples, withSettings } from "../commands.ts";
import { type Settings, setting } from "../setting.ts";

export const BOARD = {
  board: {
    ...setting.path(
      "--board <name|file>",
      "a board's name, or a board.yaml (default: the one detected, else sim)",
    ),
    isPath: (text: string): boolean => /[/.]/.test(text),
  },
  router: setting.choice(
    "--router <mode>",
    "attach to the board's stock router (default), or replace it",
    "attach",
    "replace",
  ),
} satisfies Settings;

export type BoardSettings = WithCommon<typeof BOARD>;

export function addBoard(program: Command): void {
  const load = (): Promise<typeof import("./board.ts")> => import("./board.ts");
  const add = (
    parent: Command,
    name: string,
    description: string,
    example: string,
  ): [Command, () => Promise<BoardSettings>] => {
    const command = withExamples(parent.command(name).description(description), example);
    return [command, withSettings(command, BOARD)];
  };

  const board = withExamples(
    program.command("board").description("look at a board"),
    "brezza board info",
  );
  const [info, infoSettings] = add(
    board,
    "info",
    "list the devices that apps can name under uses",
    "brezza board info --board uno-q",
  );
  info.action(async () => (await load()).info(await infoSettings()));

  const i2c = withExamples(
    program.command("i2c").description("look at an I2C bus"),
    "brezza i2c scan",
  );
  const [scan, scanSettings] = add(
    i2c,
    "scan",
    "list the addresses that answer",
    "brezza i2c scan qwiic",
  );
  scan
    .argument("[bus]", "default: the board's only one")
    .action(async (bus: string | undefined) => (await load()).scan(bus, await scanSettings()));

  const [doctor, doctorSettings] = add(
    program,
    "doctor",
    "check that every device can be reached, and say what to mend",
    "brezza doctor",
  );
  doctor.action(async () => (await load()).doctor(await doctorSettings()));
}
