import { existsSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import t from "tap";
import { BuildCache } from "../../boards/sim/native/build-cache.ts";
import { errorOf } from "../../boards/sim/native/diagnostics.ts";
import { preprocess, tabsOf } from "../../boards/sim/native/preprocess.ts";
import { readSources } from "../../boards/sim/native/sources.ts";
import { runApps } from "../support/apps.ts";
import { folderWith } from "../support/files.ts";
import { holds } from "../support/property.ts";

const merge = (text: string) => preprocess([{ path: "/s.ino", name: "s.ino", text }]);

/** The lines that a compiler would see, each with the number that it would give it. */
function numbered(merged: string) {
  let next = 0;
  return merged.split("\n").flatMap((text) => {
    const [, line] = /^#line (\d+)/.exec(text) ?? [];
    next = line === undefined ? next + 1 : Number(line) - 1;
    return line !== undefined || text.trim() === "" ? [] : [{ line: next, text }];
  });
}

async function linesOf(...source: string[]) {
  return numbered(await merge(source.join("\n")))
    .slice(1)
    .map(({ text }) => text.replace(/\s+/g, " "));
}

const USE = "void setup() { f(); }";

t.test("a function that is used before its definition gets a prototype", async (t) => {
  const cases = {
    "static unsigned long *f(int a, char b[]) {}": "static unsigned long *f(int a, char b[]);",
    "void /* { */ f( // )\n int a) {}": "void f( int a);",
    "template <class T, int N> T f(T (&a)[N]) {}": "template <class T, int N> T f(T (&a)[N]);",
    "std::function<void(int)> f() {}": "std::function<void(int)> f();",
    "auto f() noexcept(true) -> decltype(1) {}": "auto f() noexcept(true) -> decltype(1);",
    'extern "C" __attribute__((weak)) void f() {}': 'extern "C" __attribute__((weak)) void f();',
    "DEFINE(x)\nvoid f() {}": "void f();",
    "A::A() : a{1}, b(2) {}\nvoid f() {}": "void f();",
    "namespace n { int a; }\nbool operator==(A, A) {}\nvoid f() {}": "void f();",
    "#if 0\nit's { broken\n#endif\nvoid f() {}": "void f();",
    "#if A\nvoid g(int) {\n#else\nvoid g() {\n#endif\n}\nvoid f() {}": "void f();",
    "struct P { int x; };\nP f(const P &p) {}": "struct P; P f(const P &p);",
    "map<String, int> m;\nvoid f(String) {}": "void f(String);",
    "class A : public B {};\nvoid f(B &) {}": "void f(B &);",
    "int count;\nvoid f(int count) {}": "void f(int count);",
  };
  for (const [source, prototype] of Object.entries(cases))
    t.same((await linesOf(USE, source)).slice(0, 2), [prototype, USE], source);
});

t.test("what is no free function gets none", async (t) => {
  for (const source of [
    "void A::f() {}",
    "struct A { void f() {} };",
    "namespace n { void f() {} }",
    "auto f = [](int) {};",
    "f(vector) {}",
    "#define M \\\n void f() {}",
    "// \\\nvoid f() {}",
    'auto s = R"x(\n)"; void f() {}\n)x";',
  ])
    t.equal((await linesOf(USE, source))[0], USE, source);
});

t.test("a default argument is given once", async (t) => {
  const definition = "void f(M<1, 2> m = M<1, 2>(), int b = 1 << 2, int c = g(3, 4)) {}";
  t.same(await linesOf(USE, definition), [
    definition.replace(" {}", ";"),
    USE,
    "void f(M<1, 2> m , int b , int c ) {}",
  ]);
  const own = ["void f(int a = 1);", USE, "void f(int a) {}"];
  t.same(await linesOf(...own), [own[0], "void f(int a);", own[1], own[2]]);
});

t.test("a prototype comes after its types, and under its conditions", async (t) => {
  const typed = [
    "#define CALL f(On)",
    "enum Mode { On };",
    "void g() { CALL; }",
    "void f(Mode) {}",
  ];
  t.same(await linesOf(...typed), typed.toSpliced(2, 0, "void f(Mode);"));
  const branches = ["#ifdef A", "int a;", "#else", "void f() {}", "#endif"];
  t.same((await linesOf("#if B", USE, "#endif", ...branches)).slice(0, 5), [
    "#ifdef A",
    "#else",
    "void f();",
    "#endif",
    "#if B",
  ]);
});

t.test("whatever is between them, lines keep their numbers and calls a prototype", async (t) => {
  const noise = fc.constantFrom(
    "",
    "/* } void f0() { \n ' */",
    '// " { f1()',
    'const char *s = "} \\" /*";',
    "char c = '{', d = '\\'';",
    "int n = 1'000, t[] = { 1, 2 };",
    "#define OPEN { \\\n (",
    "#if X\nint x;\n#else\nlong x;\n#endif",
    "struct S { int m() { return 0; } };",
  );
  const functions = fc.array(fc.tuple(noise, fc.nat(7)), { minLength: 1, maxLength: 8 });
  const property = fc.asyncProperty(functions, async (all) => {
    const callees = all.map(([, callee]) => callee % all.length);
    const source = all.map(([text], n) => `${text}\nvoid f${n}() { f${callees[n]}(); }`).join("\n");
    const lines = numbered(await merge(source)).slice(1);
    const original = source.split("\n");
    const find = (start: string) => lines.findIndex(({ text }) => text.startsWith(start));
    const kept = lines.filter(({ text }) => !/^void f\d\(\);$/.test(text));
    return (
      kept.length === original.filter((text) => text !== "").length &&
      kept.every(({ line, text }) => original[line - 1] === text) &&
      callees.every((callee, n) => find(`void f${callee}()`) <= find(`void f${n}() {`))
    );
  });
  t.ok(await holds(property));

  const scraps = fc.constantFrom(
    ..."f ( ) { } < > = ; , \" ' /* \\ \n #if #else #endif".split(" "),
  );
  const soup = fc.array(scraps, { maxLength: 40 }).map((all) => all.join(" "));
  t.ok(
    await holds(fc.asyncProperty(soup, async (text) => (await merge(text)).includes("#line 1"))),
  );
});

t.test("tabs are merged in Arduino's order, however they were saved", async (t) => {
  const folder = folderWith({
    "sketch.ino": "\ufeffint s;\r\n",
    "b.ino": Buffer.from('\ufeffauto b = "é";\r\n', "utf16le"),
    "a.ino": Buffer.from('auto a = "é";', "latin1"),
    "src/c.ino": "int c;",
  });
  const merged = await preprocess(tabsOf((await readSources(folder)).files, "sketch.ino"));
  t.same(
    numbered(merged).slice(1),
    ["int s;", 'auto a = "\xe9";', 'auto b = "\xc3\xa9";'].map((text) => ({ line: 1, text })),
  );
});

t.test("past a limit, the file is named", async (t) => {
  await t.rejects(merge(" ".repeat(2 ** 20 + 1)), /s.ino: .* larger than the limit of 1 MB/);
  await t.rejects(merge("#if A\n".repeat(300)), /s.ino:257: .* more than 256 conditions/);
  await t.rejects(readSources(folderWith({ "a.h": "\0\0\0\0" })), /a.h: is not text/);
});

t.test("Clang's errors point at the sketch too", async (t) => {
  const lines = [
    "/lib/packer.h:9:5: error: static assertion failed: not this type",
    "/app/sketch.ino:4:10: note: in instantiation of 'pack<A>' requested here",
    "/app/b.ino:1:10: fatal error: 'Servo.h' file not found",
  ];
  t.match(errorOf(lines, "/app", "").message.split("\n"), [
    "/app/sketch.ino:4: static assertion failed: not this type",
    /^\/app\/b.ino:1: no library here has Servo.h/,
  ]);
});

t.test("the cache builds once, keeps no failure, and stays within its capacity", async (t) => {
  const folder = folderWith();
  const cache = new BuildCache(folder, 2);
  let builds = 0;
  const build = async (draft: string) => writeFileSync(join(draft, "product"), `${++builds}`);
  const [first] = await Promise.all([cache.obtain("a", build), cache.obtain("a", build)]);
  await cache.obtain("a", build);
  t.equal(builds, 1);
  t.ok(existsSync(join(first, "product")));
  await t.rejects(cache.obtain("b", () => Promise.reject(new Error("no"))));
  t.same(readdirSync(join(folder, "v1")), ["a"]);
  for (const name of ["c", "d"]) await cache.obtain(name, build);
  t.equal(readdirSync(join(folder, "v1")).length, 2);
});

t.test("without a compiler, the app's program runs and the note says what to do", async (t) => {
  const files = { "sketch/sketch.ino": "", "sketch/sketch.yaml": "" };
  const logs = async () => (await runApps({ a: { main: 'yield* log("up");', files } })).logs("a");
  const { PATH } = process.env;
  t.teardown(() => Object.assign(process.env, { PATH }));
  Object.assign(process.env, { PATH: folderWith(), CXX: "" });
  t.match(await logs(), [/the sketch is not run: no C\+\+ compiler: install g\+\+/, "up"]);
  process.env.CXX = "gone++";
  t.match(await logs(), [/CXX: "gone\+\+" does not run/, "up"]);
});
