/** The commands that look at a board. */
import type { Command } from "commander";
import { addCommand, type WithCommon, withSettings } from "../commands.ts";
import { BOARD } from "../shared-settings.ts";

export type BoardSettings = WithCommon<typeof BOARD>;

export function addBoard(program: Command): void {
  const load = (): Promise<typeof import("./board.ts")> => import("./board.ts");

  const info = addCommand(
    addCommand(program, "board", "look at a board", "brezza board info"),
    "info",
    "list the devices that apps can name under uses",
    "brezza board info --board uno-q",
  );
  const infoSettings = withSettings(info, BOARD);
  info.action(async () => (await load()).info(await infoSettings()));

  const scan = addCommand(
    addCommand(program, "i2c", "look at an I2C bus", "brezza i2c scan"),
    "scan",
    "list the addresses that answer",
    "brezza i2c scan qwiic",
  ).argument("[bus]", "default: the board's only one");
  const scanSettings = withSettings(scan, BOARD);
  scan.action(async (bus: string | undefined) => (await load()).scan(bus, await scanSettings()));

  const doctor = addCommand(
    program,
    "doctor",
    "check that every device can be reached, and say what to mend",
    "brezza doctor",
  );
  const doctorSettings = withSettings(doctor, BOARD);
  doctor.action(async () => (await load()).doctor(await doctorSettings()));
}
