/**
 * The globals that an app's own code sees in place of Node's: what it prints becomes its log, its
 * timers end with it, and in virtual time its clocks and random numbers repeat.
 */
import { Console } from "node:console";
import { Writable } from "node:stream";
import { format } from "node:util";
import * as Context from "effect/Context";
import * as Random from "effect/Random";
import type { Clock } from "../../kernel/clock.ts";
import type { Domain, LogLevel } from "../../kernel/domain.ts";
import { LineSplitter } from "../logs/lines.ts";
import { appTimers } from "./app-timers.ts";

/** Thrown by an app's `process.exit`, which must end the app and not the runtime. */
export class ExitRequest extends Error {
  readonly code: number;

  constructor(code: number) {
    super(`it called process.exit with exit code ${code}`);
    this.code = code;
  }
}

/** `target`, but for these properties. */
function overlay<Target extends object>(
  target: Target,
  overrides: object,
  traps: ProxyHandler<Target> = {},
): Target {
  return new Proxy(target, {
    ...traps,
    get: (_, key) => Reflect.get(Object.hasOwn(overrides, key) ? overrides : target, key),
  });
}

/** Its stream is made at first use, since loading Node's streams adds a tenth to a thread app's start. */
function output(domain: Domain, level: LogLevel): { lines: LineSplitter; stream(): Writable } {
  const lines = new LineSplitter((line) => domain.log(level, line));
  domain.onClose(() => lines.flush());
  const write = (chunk: Buffer, _encoding: string, done: () => void): void => {
    lines.write(chunk);
    done();
  };
  let stream: Writable | undefined;
  return { lines, stream: () => (stream ??= new Writable({ write })) };
}

function appConsole(domain: Domain, stdout: LineSplitter, stderr: LineSplitter): Console {
  const at =
    (level: LogLevel) =>
    (...values: unknown[]): void =>
      domain.log(level, format(...values));
  const levels = {
    log: at("info"),
    info: at("info"),
    debug: at("debug"),
    warn: at("warn"),
    error: at("error"),
  };
  // With these options, a console needs nothing of a stream but `write`.
  const options = { stdout, stderr, ignoreErrors: false, colorMode: false };
  return Object.assign(new Console(options as never), levels);
}

function virtualClocks(clock: Clock): { Date: DateConstructor; performance: unknown } {
  const now = (): number => clock.wallMillis();
  return {
    Date: overlay(
      Date,
      { now },
      {
        construct: (_, args, newTarget) =>
          Reflect.construct(Date, args.length > 0 ? args : [now()], newTarget),
        apply: () => new Date(now()).toString(),
      },
    ),
    performance: overlay(performance, { now: () => clock.now() / 1000 }),
  };
}

function seededMath(domain: Domain): Math {
  const random = Context.getOrUndefined(domain.context, Random.Random);
  if (random === undefined) return Math;
  return Object.create(Math, { random: { value: () => random.nextDoubleUnsafe() } });
}

export function appGlobals(
  domain: Domain,
  env: NodeJS.ProcessEnv = process.env,
): Record<string, unknown> {
  const { clock } = domain.kernel;
  const stdout = output(domain, "info");
  const stderr = output(domain, "error");
  const exit = (code: number | string = 0): never => {
    const request = new ExitRequest(Number(code));
    domain.fault(request);
    throw request;
  };
  return {
    console: appConsole(domain, stdout.lines, stderr.lines),
    process: overlay(process, {
      get stdout() {
        return stdout.stream();
      },
      get stderr() {
        return stderr.stream();
      },
      exit,
      env,
    }),
    Math: seededMath(domain),
    ...(clock.isVirtual && virtualClocks(clock)),
    ...appTimers(domain),
  };
}
