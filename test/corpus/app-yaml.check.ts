import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import Ajv from "ajv";
import t from "tap";
import { parse } from "yaml";
import { cli } from "../support/cli.ts";
import { folderWith, ROOT } from "../support/files.ts";

const corpus = join(process.env.BREZZA_CORPUS, "app-yaml");
const names = readdirSync(corpus).filter((name) => name.endsWith(".yaml"));
const folderOf = (name) => name.replace(/\.yaml$/, "");

const files = names.flatMap((name) => [
  [`${folderOf(name)}/app.yaml`, readFileSync(join(corpus, name))],
  [`${folderOf(name)}/python/main.py`, ""],
]);
const cwd = folderWith(Object.fromEntries(files));
const listing = JSON.parse((await cli(["app", "list", "--format", "json"], { cwd })).stdout);
const validate = new Ajv({ strict: false }).compile(
  JSON.parse(readFileSync(join(ROOT, "schemas/app.schema.json"), "utf8")),
);

t.same(listing.broken_apps, []);
t.ok(names.length > 0 && listing.apps.length === names.length, `${names.length} files load`);

for (const name of names) {
  const raw = parse(readFileSync(join(corpus, name), "utf8"));
  const app = listing.apps.find(({ path }) => path === join(cwd, folderOf(name)));
  const bricks = (raw.bricks ?? []).map((brick) =>
    typeof brick === "string" ? brick : Object.keys(brick)[0],
  );
  t.same(
    [app.name, app.icon, app.description, app.bricks, validate(raw)],
    [raw.name, raw.icon, raw.description ?? "", bricks, true],
    name,
  );
}
