/** The runtime's connection to the companion sketch, which all `bridge` devices share. */
import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import { DriverError, refuse } from "../../drivers/errors.ts";
import type { Operation } from "../../drivers/ports.ts";
import { Completion } from "../../kernel/completion.ts";
import { type BridgeError, timeoutError } from "../../services/bridge/bridge-error.ts";
import type { Method, MethodRef, Type, ValueOf, ValuesOf } from "../../services/bridge/method.ts";
import { type Handler, Session } from "../../services/bridge/session.ts";
import { RpcCode } from "../../services/router/error-codes.ts";
import type { Connection, Router } from "../../services/router/router.ts";
import { COMPANION_VERSION, Companion, CompanionNews, STATUSES } from "./companion.ts";

/** The line may be busy with six seconds of other calls. */
const TIMEOUT_MILLIS = 8000;
/** A sketch that has just started needs a moment to register its methods. */
const BOOT_TRIES = 20;
const BOOT_RETRY_MILLIS = 50;
const UPLOAD = "upload boards/uno-q/sketch of the brezza package, or reset the MCU if it has it";

function explain({ code, message }: BridgeError): DriverError {
  return new DriverError(
    "INTERNAL",
    code === RpcCode.methodNotAvailable
      ? `the MCU does not run the companion sketch; ${UPLOAD}`
      : `the MCU does not answer: ${message}`,
  );
}

/** `what` is the operation, as a message names it. */
export function checkStatus(status: number | undefined, what: string): Operation {
  const name = STATUSES[status ?? -1] ?? "INTERNAL";
  const causes = {
    ANACK: "no device answers",
    DNACK: "the device refused the data",
    INTERNAL: "the MCU reports a fault",
    NOT_SUPPORTED: "the MCU cannot do this, or its pins are in use",
  };
  return name === "OK" ? Effect.void : refuse(name, `${what}: ${causes[name]}`);
}

export class CompanionClient {
  readonly #router: Router;
  readonly #session = new Session();
  readonly #bootListeners = new Set<() => void>();
  #connection: Connection | undefined;
  #hasRoutes = false;
  #isKnown = false;

  constructor(router: Router) {
    this.#router = router;
    this.on(CompanionNews.booted, () => {
      this.#isKnown = false;
      for (const listener of [...this.#bootListeners]) listener();
    });
  }

  /** Call it before the first operation. The handler runs in the interrupt context. */
  on<Params extends readonly Type[]>(
    method: Method<Params>,
    handler: (...params: ValuesOf<Params>) => void,
  ): void {
    this.#session.provided.set(method.name, { method, handler: handler as Handler });
  }

  /** The MCU has been reset, and has forgotten its pins. Returns the way to stop listening. */
  onBoot(listener: () => void): () => void {
    this.#bootListeners.add(listener);
    return () => void this.#bootListeners.delete(listener);
  }

  /** The sketch is there, and is of this version. */
  check(): Operation {
    return Effect.gen({ self: this }, function* () {
      if (!this.#hasRoutes) yield* this.#register();
      const asked = Effect.tapError(this.#request(Companion.version, []), () =>
        Effect.sleep(BOOT_RETRY_MILLIS),
      );
      const retried = Effect.retry(asked, {
        times: BOOT_TRIES,
        while: ({ code }) => code === RpcCode.methodNotAvailable,
      });
      const version = yield* Effect.mapError(retried, explain);
      this.#isKnown = version === COMPANION_VERSION;
      if (!this.#isKnown)
        yield* refuse(
          "INTERNAL",
          `the companion sketch has version ${version}, not ${COMPANION_VERSION}; ${UPLOAD}`,
        );
    });
  }

  call<Params extends readonly Type[], Result extends Type>(
    method: Method<Params, Result>,
    ...params: ValuesOf<Params>
  ): Operation<ValueOf<Result>> {
    const ready = Effect.suspend(() => (this.#isKnown ? Effect.void : this.check()));
    return Effect.andThen(
      ready,
      Effect.mapError(this.#request(method, params), explain),
    ) as Operation<ValueOf<Result>>;
  }

  /** For a method that gives a status. */
  command<Params extends readonly Type[]>(
    what: string,
    method: Method<Params, "uint8">,
    ...params: ValuesOf<Params>
  ): Operation {
    return Effect.flatMap(this.call(method, ...params), (status) => checkStatus(status, what));
  }

  /** From the interrupt context, without waiting for the answer. */
  tell<Params extends readonly Type[]>(method: Method<Params>, ...params: ValuesOf<Params>): void {
    this.#connection?.write(this.#session.notification(method, params));
  }

  /** Only one runtime on a board can hear the sketch. Another can still use its buses. */
  #register(): Operation {
    this.#hasRoutes = true;
    return Effect.forEach(
      this.#session.provided.keys(),
      (name) => Effect.ignore(this.#request("$/register", [name])),
      { discard: true },
    );
  }

  #request(method: MethodRef, params: readonly unknown[]): Effect.Effect<unknown, BridgeError> {
    return Effect.suspend(() => {
      const reply = new Completion<unknown, BridgeError>("for the MCU");
      const { bytes, forget } = this.#session.request(method, params, (outcome) =>
        reply.complete(
          "error" in outcome ? Exit.fail(outcome.error) : Exit.succeed(outcome.result),
        ),
      );
      this.#connection ??= this.#router.connect(
        { write: (received) => this.#receive(received), close: () => {} },
        { name: "devices" },
      );
      this.#connection.write(bytes);
      const tooLate = Effect.failSync(() => timeoutError("the sketch", TIMEOUT_MILLIS));
      return Effect.ensuring(reply.waitFor(TIMEOUT_MILLIS * 1000, tooLate), Effect.sync(forget));
    });
  }

  #receive(bytes: Uint8Array): void {
    for (const job of this.#session.receive(bytes)) {
      let reply: Uint8Array | undefined;
      try {
        reply = job.succeed(job.invoke());
      } catch (error) {
        reply = job.fail(error);
      }
      if (reply !== undefined) this.#connection?.write(reply);
    }
  }
}
