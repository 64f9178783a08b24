/** The units that every bundle has: brezza itself, its packages for devices and stores, and a compiler. */
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import manifest from "../../package.json" with { type: "json" };
import { packageRoot } from "../files/package-root.ts";
import { copied, copiedTree } from "./content.ts";
import {
  carryPackages,
  findPackage,
  type Package,
  type PackageOptions,
  requirePackage,
} from "./packages.ts";
import { type Unit, unitOfFiles } from "./unit.ts";

const PLACE = "runtime/";
const MODULES = `${PLACE}node_modules/`;

const WITHOUT: Readonly<Record<string, string>> = {
  koffi: "Linux's GPIO, I2C and serial ports do not work",
  libsql: "the SQL and time-series stores do not work",
  serialport: "Linux's serial ports do not work, nor does --router replace",
  "i2c-bus": "an I2C adapter that knows only SMBus does not work",
  "spi-device": "Linux's SPI devices do not work",
  onoff: "GPIO through /sys/class/gpio does not work",
};

/** The paths that an entry of package.json's `files` stands for. A `*` is one whole name. */
function expand(pattern: string): string[] {
  const [, before, after] = /^(.*?)\/\*(\/.*|)$/.exec(pattern) ?? [];
  if (before === undefined) return existsSync(join(packageRoot(), pattern)) ? [pattern] : [];
  return readdirSync(join(packageRoot(), before))
    .sort()
    .flatMap((name) => expand(`${before}/${name}${after}`));
}

export function runtimeUnit(): Unit {
  const files = ["package.json", "LICENSE", ...manifest.files]
    .flatMap(expand)
    .flatMap((path) => copiedTree(PLACE + path, join(packageRoot(), path), /^types$/));
  return unitOfFiles("runtime", PLACE, files);
}

/** For an app that is imported or edited on the board. WebAssembly suits every CPU. */
export function compilerUnit(): Unit {
  const effect = requirePackage(packageRoot(), "effect");
  const esbuild = requirePackage(packageRoot(), "esbuild-wasm");
  return unitOfFiles("compiler", MODULES, [
    ...["package.json", "LICENSE"].map((name) =>
      copied(`${MODULES}effect/${name}`, join(effect.folder, name)),
    ),
    ...copiedTree(`${MODULES}effect/dist`, join(effect.folder, "dist"), /\.(map|ts)$/),
    ...copiedTree(PLACE + esbuild.place, esbuild.folder, /^esm$|^lib\/browser|\.ts$/),
  ]);
}

/** A package that would not load on the target is left out, with a note. */
export async function devicesUnit(
  options: PackageOptions,
  note: (text: string) => void,
): Promise<Unit> {
  const usable: Package[] = [];
  for (const name of Object.keys(manifest.optionalDependencies)) {
    const found = findPackage(packageRoot(), name);
    if (found !== undefined && (await carryPackages(PLACE, [found], options)).lacking.length === 0)
      usable.push(found);
    else {
      const cause = found === undefined ? "is not installed" : `has no ${options.target} binary`;
      note(`${name} ${cause} here and is left out, so ${WITHOUT[name] ?? "it cannot be used"}`);
    }
  }
  const { files } = await carryPackages(PLACE, usable, options);
  return unitOfFiles("device packages", MODULES, files);
}
