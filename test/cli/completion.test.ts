import { execFileSync } from "node:child_process";
import { chmodSync } from "node:fs";
import { join } from "node:path";
import { startDaemon } from "brezza/runtime";
import t from "tap";
import { answer } from "../../cli/completion/answer.ts";
import { createProgram } from "../../cli/program.ts";
import { arduinoCli } from "../support/arduino-cli.ts";
import { folderWith, ROOT } from "../support/files.ts";
import { callsIn, commandRunBy, commandsOf, examplesOf, pathOf } from "./help.ts";

const ODD = `Odd $(echo no) \`echo no\` it's * \\ "x"!`;
const tool = arduinoCli();
const home = folderWith({
  "ArduinoApps/my garden/app.yaml": "name: Smart Garden",
  "ArduinoApps/my garden/ts/main.ts": "",
  [`ArduinoApps/${ODD}/odd/app.yaml`]: "name: Odd",
  [`ArduinoApps/${ODD}/odd/ts/main.ts`]: "",
  "ArduinoApps/Two\nlines/two/app.yaml": "name: Two",
  "ArduinoApps/Two\nlines/two/ts/main.ts": "",
  brezza: `#!/bin/sh\nexec "${process.execPath}" "${join(ROOT, "dist/cli.cjs")}" "$@"\n`,
});
chmodSync(join(home, "brezza"), 0o755);
Object.assign(process.env, { HOME: home, PATH: `${home}:${tool.folder}:${process.env.PATH}` });

const program = createProgram();
program.command("visit").argument("<app>").argument("[file]");
const ask = async (line, replaced = line.split(/[ :=]/).at(-1)) =>
  (await answer(program, "bash", [`brezza ${line}`, replaced])).split("\n").slice(0, -1);
const bash = (script) => execFileSync("bash", ["--norc", "-c", script], { encoding: "utf8" });

t.test("the words come from the commands", async (t) => {
  for (const [line, expected] of Object.entries({
    vi: ["words", "visit"],
    __: ["words"],
    "help vi": ["words", "visit"],
    "--format json app ne": ["words", "new"],
    "run --virt": ["words", "--virtual-time"],
    "run --format ": ["words", "text", "json"],
    "run --router=r": ["words", "replace"],
    "run --bubblewrap ": ["words", "on", "off"],
    "run --board u": ["files", "uno-q"],
    "run --trace ": ["files"],
    "run --seed ": ["words"],
    "run a --watch b ": ["folders"],
    "run -- --w": ["folders"],
    "completion z": ["words", "zsh"],
    "visit user:m": ["folders", "my\\ garden"],
    "visit Two": ["folders"],
    "visit Smart": ["folders"],
    "visit 'my garden' ": ["files"],
  }))
    t.same(await ask(line), expected, line);
  t.same(await ask("visit my\\ g", "my\\ g"), ["folders", "my\\ garden"]);
});

t.test("with a daemon, the apps are those of its folder", async (t) => {
  const apps = folderWith({ "deployed/app.yaml": "name: A", "deployed/ts/main.ts": "" });
  const daemon = await startDaemon({ apps });
  t.teardown(daemon.shutdown);
  t.same(await ask("app start dep"), ["folders", "deployed"]);
});

t.test("bash reads a name as text, in any quotes", async (t) => {
  const typed: string[] = [];
  for (const quote of ["", "'", '"']) {
    const [, word = ""] = await ask(`visit ${quote}Od`, "Od");
    typed.push(quote + word + (word.endsWith(quote) ? "" : quote));
  }
  t.equal(bash(`printf '%s\\n' ${typed.join(" ")}`), `${ODD}/odd\n`.repeat(3));
});

t.test("the script completes in bash, and asks arduino-cli for its own words", async (t) => {
  const output = bash(`
    source <(brezza completion bash)
    complete -p brezza
    compopt() { echo "$@"; }
    try() { COMP_LINE="$1$3" COMP_POINT=\${#1}; _brezza brezza "$2"; echo "\${COMPREPLY[*]}"; }
    try "brezza run --board s" s " --watch"
    try "brezza arduino compile --fqbn=arduino:z" z`);
  t.equal(output, "complete -F _brezza brezza\n-o default\nsim\nzephyr:unoq\n");
  t.same(tool.calls(), [["__completeNoDesc", "compile", "--fqbn=arduino:z"]]);
});

t.test("every --help has an example of its own command, which brezza accepts", async (t) => {
  const flaws = [];
  for (const command of commandsOf(createProgram())) {
    const path = pathOf(command);
    const reached = [];
    for (const words of examplesOf(command).flatMap(callsIn))
      reached.push(
        await commandRunBy(words).catch(({ message }) => void flaws.push(`${path}: ${message}`)),
      );
    if (!reached.some((each) => `${each} `.startsWith(`${path} `)))
      flaws.push(`${path} has no example`);
  }
  t.same(flaws, []);
});
