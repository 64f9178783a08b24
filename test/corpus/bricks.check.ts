import { readdirSync } from "node:fs";
import { join } from "node:path";
import t from "tap";
import { officialBricks } from "../../services/bricks/definitions/catalog.ts";
import { readBrickDefinition } from "../../services/bricks/definitions/read.ts";

const corpus = join(process.env.BREZZA_CORPUS, "brick-config");
const definitions = readdirSync(corpus)
  .filter((name) => name.endsWith(".yaml"))
  .map((name) => readBrickDefinition(join(corpus, name)));
const arduinos = definitions.filter(({ id }) => id.startsWith("arduino:"));

t.equal(definitions.length, 30, "all files load");
t.same(officialBricks.map(({ id }) => id).sort(), arduinos.map(({ id }) => id).sort());

function factsOf({ description: _, path: __, variables, ...facts }) {
  const byName = variables.map(({ description: _, ...variable }) => [variable.name, variable]);
  return { ...facts, variables: Object.fromEntries(byName) };
}

for (const definition of arduinos) {
  const ours = factsOf(officialBricks.find(({ id }) => id === definition.id));
  const expected = factsOf(definition);
  // The differences that docs/brick-definitions.md lists.
  for (const variable of Object.values(expected.variables)) {
    if (variable.name === "API_KEY") variable.secret = true;
    if (variable.secret || variable.name === "VIDEO_DEVICE") variable.defaultValue = undefined;
  }
  for (const name of expected.modelVariables)
    expected.variables[name] ??= { ...ours.variables[name], name, required: false, secret: false };
  for (const name of Object.keys(ours.variables))
    if (/^(WEB_UI_|MQTT_|TS_RETENTION|AUDIO_DEVICE)/.test(name)) delete ours.variables[name];
  t.strictSame(ours, expected, definition.id);
}
