/** Stands in for every peer of the router that is not a replayed app: the MCU, other apps, other programs. */
import { inspect } from "node:util";
import { Alarm } from "../../kernel/alarms.ts";
import type { Kernel } from "../../kernel/kernel.ts";
import { BRIDGE } from "../bridge/client.ts";
import type { RpcMessage } from "../probe/activity.ts";
import { encodeValue } from "../router/encode-value.ts";
import { head } from "../router/envelope.ts";
import { Refusal, RpcCode } from "../router/error-codes.ts";
import { coreMethods } from "../router/methods/core.ts";
import type { BuiltIn } from "../router/methods/params.ts";
import { decodeValue } from "../router/payload.ts";
import type { Peer } from "../router/peer.ts";
import type { Connection, Router, Upstream } from "../router/router.ts";
import type { Deed, Expectations, Verdict } from "./expectations.ts";
import { bytesOf, type EntryOf, hex } from "./format.ts";
import type { Place, Timeline } from "./timeline.ts";

type Message = Omit<EntryOf<"call" | "notify" | "reply">, "t">;

/** A call of an app, and the way to answer it. */
interface Delivery {
  readonly verdict: Verdict;
  give(digits: string): void;
}

const NO_RESULT = "c0c0";
const REGISTER = "$/register";
/** The router of the replay serves these itself. */
const ROUTERS_OWN = /^(\$|mon)\//;
const NAME = "recording";

function decoded(digits: string): unknown[] | undefined {
  try {
    return decodeValue(bytesOf(digits)) as unknown[];
  } catch {
    return undefined;
  }
}

function shown(value: unknown): string {
  return inspect(value, {
    depth: null,
    breakLength: Infinity,
    compact: true,
    maxArrayLength: null,
    maxStringLength: null,
  });
}

function deedOf(app: string, { event, method, payload }: Message, lane: string = method): Deed {
  const describe = (): string => {
    const values = decoded(event === "reply" ? `92${payload}` : payload);
    if (values === undefined) return `${event} ${method} ${payload}`;
    const [error, result] = values;
    if (event !== "reply") return `${event} ${method}(${values.map(shown).join(", ")})`;
    return `reply to ${method}: ${error === null ? shown(result) : `error ${shown(error)}`}`;
  };
  return { app, device: BRIDGE, lane, content: `${event} ${method} ${payload}`, describe };
}

/** The error of a reply, if it is the router's own. */
function refusalIn(payload: string): Refusal | undefined {
  const error = payload.startsWith("c0") ? undefined : decoded(`92${payload}`)?.[0];
  if (!Array.isArray(error) || !(error[0] <= RpcCode.tooLarge)) return undefined;
  return new Refusal(error[0], String(error[1]));
}

export class PlayedPeers implements Upstream {
  readonly #kernel: Kernel;
  readonly #timeline: Timeline;
  readonly #expectations: Expectations;
  readonly #connection: Connection;
  /** The replayed apps, by their names at the router. */
  readonly #apps = new Map<string, string>();
  /** While the recording is read, by caller and id: what to do with the reply. */
  readonly #onReply = new Map<string, (reply: Message, place: Place) => void>();
  /** By the id under which a call is played, which is its line: the app whose reply is compared. */
  readonly #owing = new Map<number, string>();
  /** The call that the router has just shown, and is about to route. */
  #routed: Delivery | undefined;

  constructor(kernel: Kernel, router: Router, timeline: Timeline, expectations: Expectations) {
    this.#kernel = kernel;
    this.#timeline = timeline;
    this.#expectations = expectations;
    this.#connection = router.connect({ write: () => {}, close: () => {} }, { name: NAME });
    router.upstream = this;
    router.serve({ [REGISTER]: this.#inTime(coreMethods(router)[REGISTER] as BuiltIn) });
  }

  admit(app: string): void {
    this.#apps.set(app, app);
  }

  /** The app that has made this call, unless another replayed app or the router is to serve it. */
  senderOf({ event, caller, provider = "", method }: Message): string | undefined {
    if (event === "reply" || this.#apps.has(provider)) return undefined;
    return method === REGISTER || !ROUTERS_OWN.test(method) ? this.#apps.get(caller) : undefined;
  }

  learn(message: Message, place: Place): void {
    const { event, caller, provider = "", id, method, payload } = message;
    const key = `${id} ${caller}`;
    const onReply = this.#onReply.get(key);
    this.#onReply.delete(key);
    if (event === "reply") {
      onReply?.(message, place);
      return;
    }
    const [sender, receiver] = [this.senderOf(message), this.#apps.get(provider)];
    if (sender !== undefined) {
      const expected = this.#expectations.expect(deedOf(sender, message), place);
      this.#onReply.set(key, (reply, at) =>
        this.#expectations.answerWith(expected, reply.payload, at),
      );
    } else if (receiver !== undefined && !this.#apps.has(caller)) {
      const start = event === "call" ? head("request", place.line) : head("notification");
      const play = (): void =>
        this.#connection.write(Buffer.concat([start, encodeValue(method), bytesOf(payload)]));
      this.#timeline.add({ ...place, play });
      this.#onReply.set(key, (reply, at) => {
        if (refusalIn(reply.payload) !== undefined) return;
        this.#owing.set(place.line, receiver);
        this.#expectations.expect(deedOf(receiver, reply, `reply ${place.line}`), at);
      });
    }
  }

  /** For each message that the router shows. */
  see({ kind: event, caller, provider, id, method, payload }: RpcMessage): void {
    const message = { event, caller, provider, id, method, payload: hex(payload) };
    const replier = event === "reply" && caller === NAME ? this.#owing.get(id ?? 0) : undefined;
    if (replier !== undefined) this.#expectations.meet(deedOf(replier, message, `reply ${id}`));
    const sender = this.senderOf(message);
    this.#routed = undefined;
    if (sender === undefined) return;
    const verdict = this.#expectations.meet(deedOf(sender, message));
    if (event !== "call") return;
    const deliver: Delivery = { verdict, give: () => {} };
    this.#routed = deliver;
    // The timeline goes on even if the app's grants keep the call from being routed.
    if (typeof verdict === "object")
      this.#expectations.answer(verdict, (digits) => deliver.give(digits as string), false);
    else if (verdict === "anyhow")
      this.#kernel.arm(new Alarm(() => deliver.give(NO_RESULT)), this.#kernel.clock.now());
  }

  peerFor(caller: Peer): Peer | undefined {
    if (!this.#apps.has(caller.name)) return undefined;
    const { peer } = this.#connection;
    const start = head("response", peer.nextId);
    if (this.#routed !== undefined)
      this.#routed.give = (digits) =>
        this.#connection.write(Buffer.concat([start, bytesOf(digits)]));
    return peer;
  }

  claim(): undefined {}

  release(): void {}

  /** A name is an app's no sooner than it was, or the calls of others that came too early would succeed. */
  #inTime(register: BuiltIn): BuiltIn {
    return (params, peer) => {
      const deliver = this.#routed;
      if (typeof deliver?.verdict !== "object") return register(params, peer);
      const finish = (digits: string): unknown => {
        const refusal = refusalIn(digits);
        if (refusal !== undefined) throw refusal;
        return peer.isOpen && register(params, peer);
      };
      const { answer } = deliver.verdict;
      if (answer !== undefined && answer.time <= this.#kernel.clock.now())
        return finish(answer.value as string);
      return new Promise((resolve, reject) => {
        deliver.give = (digits) => {
          try {
            resolve(finish(digits));
          } catch (error) {
            reject(error);
          }
        };
      });
    };
  }
}
