/** What the dashboard keeps of the probe's sightings, while a page is open. */
import { shortened } from "../../services/logs/lines.ts";
import type { Secrets } from "../../services/logs/secrets.ts";
import type { InferenceResult, RpcMessage } from "../../services/probe/activity.ts";
import { Backlog } from "./backlog.ts";
import type { RpcLine, Verdict } from "./protocol.ts";
import { rpcLine } from "./rpc-line.ts";

/** The rest are only counted, so a flood costs no more to watch than a trickle. */
const MOST_MESSAGES_A_SECOND = 100;
const KEPT_MESSAGES = 200;
const MOST_MODELS = 8;
const MOST_SCORES = 8;
const MOST_LABEL_LENGTH = 64;

function verdictOf({ app, model, t, inference }: InferenceResult): Verdict {
  const { classification = {}, boxes = [], anomaly, visualAnomaly, timing } = inference;
  const all = [
    ...Object.entries(classification),
    ...boxes.map(({ label, value }) => [label, value] as const),
  ];
  const best = all.length > MOST_SCORES ? all.sort((left, right) => right[1] - left[1]) : all;
  return {
    app,
    model,
    t,
    scores: best
      .slice(0, MOST_SCORES)
      .map(([label, score]) => [shortened(label, MOST_LABEL_LENGTH), score]),
    anomaly: anomaly ?? visualAnomaly?.max,
    millis: timing.dsp + timing.classification + timing.anomaly,
  };
}

export class Traffic {
  readonly rpc = new Backlog<RpcLine>(KEPT_MESSAGES);
  readonly #secrets: Secrets;
  /** The last of each app's model. */
  readonly #results = new Map<string, InferenceResult>();
  #verdicts: Verdict[] | undefined;
  #second = 0;
  #messagesInSecond = 0;

  constructor(secrets: Secrets) {
    this.#secrets = secrets;
  }

  /** The same array until there is a new result. */
  get verdicts(): readonly Verdict[] {
    this.#verdicts ??= [...this.#results.values()].map(verdictOf);
    return this.#verdicts;
  }

  seeMessage(message: RpcMessage): void {
    const second = Math.floor(message.t / 1000);
    if (second !== this.#second) [this.#second, this.#messagesInSecond] = [second, 0];
    if (this.#messagesInSecond++ < MOST_MESSAGES_A_SECOND)
      this.rpc.add(rpcLine(message, this.#secrets));
    else this.rpc.skip();
  }

  seeResult(result: InferenceResult): void {
    this.#results.set(`${result.app}/${result.model}`, result);
    this.#verdicts = undefined;
    if (this.#results.size <= MOST_MODELS) return;
    const [stalest] = [...this.#results].sort((left, right) => left[1].t - right[1].t);
    if (stalest) this.#results.delete(stalest[0]);
  }
}
