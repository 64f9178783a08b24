/** Stands in for every peer of the router that is not a replayed app: the MCU, other apps, other programs. */
import { Alarm } from "../../kernel/alarms.ts";
import type { Kernel } from "../../kernel/kernel.ts";
import type { RpcMessage } from "../probe/activity.ts";
import { head } from "../router/envelope.ts";
import { coreMethods } from "../router/methods/core.ts";
import type { BuiltIn } from "../router/methods/params.ts";
import type { Peer } from "../router/peer.ts";
import type { Connection, Router, Upstream } from "../router/router.ts";
import type { Expectations } from "./expectations.ts";
import { bytesOf, hex } from "./format.ts";
import { LiveCalls } from "./live-calls.ts";
import { deedOf, encoded, type Message, REGISTER, refusalIn } from "./messages.ts";
import type { OnAnswer } from "./phase.ts";
import type { Place, Timeline } from "./timeline.ts";

/** A message of an app, between its being shown and its answer. */
interface Call {
  /** The payload of the reply, once it is due. */
  reply?: string;
  deliver(reply: string): void;
}

const NAME = "recording";
const NO_RESULT = "c0c0";
/** The router of the replay serves these itself. */
const ROUTERS_OWN = /^(\$|mon)\//;

export class PlayedPeers implements Upstream {
  readonly #kernel: Kernel;
  readonly #timeline: Timeline;
  readonly #expectations: Expectations;
  readonly #connection: Connection;
  readonly #apps = new Set<string>();
  /** While the recording is read, by id and caller: what to do with the reply. */
  readonly #learnReply = new Map<string, (reply: Message, place: Place) => void>();
  /** By the id of a call that is made from here. */
  readonly #onReply = new Map<number, (reply: Message) => void>();
  #live = new LiveCalls([], this.#apps);
  #lastId = 0;
  /** The one that the router is about to route. */
  #call: Call | undefined;

  constructor(kernel: Kernel, router: Router, timeline: Timeline, expectations: Expectations) {
    this.#kernel = kernel;
    this.#timeline = timeline;
    this.#expectations = expectations;
    this.#connection = router.connect({ write: () => {}, close: () => {} }, { name: NAME });
    router.upstream = this;
    router.serve({ [REGISTER]: this.#inTime(coreMethods(router)[REGISTER] as BuiltIn) });
  }

  admit(app: string): void {
    this.#apps.add(app);
  }

  /** Comes before `learn`, with all messages of the recording. */
  survey(messages: readonly Message[]): void {
    const sent = messages.filter(
      ({ event, caller }) => event !== "reply" && this.#apps.has(caller),
    );
    this.#live = new LiveCalls(sent, this.#apps);
  }

  learn(message: Message, place: Place): void {
    const { event, caller, provider = "", id } = message;
    const key = `${id} ${caller}`;
    const learnReply = this.#learnReply.get(key);
    this.#learnReply.delete(key);
    if (event === "reply") learnReply?.(message, place);
    else if (this.#isOutgoing(message)) {
      const expected = this.#expectations.expect(deedOf(caller, message), place);
      this.#learnReply.set(key, ({ payload }, at) =>
        this.#expectations.answerWith(expected, payload, at),
      );
    } else if (this.#apps.has(provider) && !this.#apps.has(caller))
      this.#learnIncoming(key, provider, message, place);
  }

  /** For each message that the router shows. */
  see({ kind: event, caller, provider, id, method, payload }: RpcMessage): void {
    const message = { event, caller, provider, id, method, payload: hex(payload) };
    this.#call = undefined;
    if (event === "reply" && caller === NAME) {
      this.#onReply.get(id as number)?.(message);
      this.#onReply.delete(id as number);
    }
    if (event === "reply" || !this.#apps.has(caller)) return;
    const call: Call = { deliver: () => {} };
    const onAnswer: OnAnswer = (reply = NO_RESULT) => {
      call.reply = reply as string;
      if (event === "call") this.#soon(() => call.deliver(reply as string));
    };
    const send = (): void =>
      this.#soon(() => this.#send(message, (reply) => onAnswer(reply.payload)));
    if (this.#isOutgoing(message)) {
      this.#call = call;
      this.#expectations.meet(deedOf(caller, message), event === "call" ? onAnswer : undefined);
    } else if (this.#live.keeps(message, send)) this.#call = call;
  }

  peerFor(): Peer | undefined {
    if (this.#call === undefined) return undefined;
    const { peer, write } = this.#connection;
    const start = head("response", peer.nextId);
    this.#call.deliver = (reply) => write(Buffer.concat([start, bytesOf(reply)]));
    return peer;
  }

  claim(name: string): undefined {
    this.#live.provide(name);
  }

  release(): void {}

  /** From a replayed app, and neither to another nor for the router to serve. */
  #isOutgoing(message: Message): boolean {
    const { caller, method } = message;
    if (!this.#apps.has(caller) || this.#live.includes(message)) return false;
    return method === REGISTER || !ROUTERS_OWN.test(method);
  }

  #learnIncoming(key: string, app: string, message: Message, place: Place): void {
    const lane = `reply ${place.line}`;
    let isCompared = false;
    const onReply = (reply: Message): void => {
      if (isCompared) this.#expectations.meet(deedOf(app, reply, lane));
    };
    this.#timeline.add({ ...place, play: () => this.#send(message, onReply) });
    this.#learnReply.set(key, (reply, at) => {
      isCompared = refusalIn(reply.payload) === undefined;
      if (isCompared) this.#expectations.expect(deedOf(app, reply, lane), at);
    });
  }

  #send(message: Message, onReply: (reply: Message) => void): void {
    const id = ++this.#lastId;
    if (message.event === "call") this.#onReply.set(id, onReply);
    this.#connection.write(encoded(message, id));
  }

  /** In this instant, when the router is done with the message that it is routing. */
  #soon(action: () => void): void {
    this.#kernel.arm(new Alarm(action), this.#kernel.clock.now());
  }

  /** A name is an app's no sooner than it was, or a call that came too early for it would succeed. */
  #inTime(register: BuiltIn): BuiltIn {
    return (params, peer) => {
      const call = this.#call;
      const finish = (reply: string): unknown => {
        const refusal = refusalIn(reply);
        if (refusal !== undefined) throw refusal;
        return peer.isOpen && register(params, peer);
      };
      if (call === undefined || call.reply !== undefined) return finish(call?.reply ?? NO_RESULT);
      return new Promise((resolve, reject) => {
        call.deliver = (reply) => {
          try {
            resolve(finish(reply));
          } catch (error) {
            reject(error);
          }
        };
      });
    };
  }
}
