/** A SAADC channel's settings, and its arithmetic: whole microvolts, truncated and clamped. */
import { checkChoice, checkInteger } from "../../kernel/syscall/arguments.ts";
import { withDefaults } from "../arguments.ts";

export interface SaadcChannel {
  /** From 0 to 7. A scan stores its samples by rising index. */
  readonly index: number;
  readonly pinP: string;
  /** Makes the channel differential. */
  readonly pinN?: string | undefined;
  /** 1/6, 1/5, 1/4, 1/3, 1/2, 1, 2 or 4. Default: 1/6, which gives 3.6 V at full scale. */
  readonly gain?: number;
  /** 0.6 V, or a quarter of 3.3 V. Default: `internal`. */
  readonly reference?: "internal" | "vdd/4";
}

export type Channel = Required<Omit<SaadcChannel, "pinN">> & Pick<SaadcChannel, "pinN">;

const GAINS = [1 / 6, 1 / 5, 1 / 4, 1 / 3, 1 / 2, 1, 2, 4];
/** Every gain is a whole number of these. */
const GAIN_STEPS = 60;
const REFERENCE_MICROVOLTS = { internal: 600_000, "vdd/4": 825_000 };

export function checkChannel(given: SaadcChannel, inputs: readonly string[]): Channel {
  const channel = withDefaults<Channel>(
    { index: Number.NaN, pinP: "", pinN: undefined, gain: 1 / 6, reference: "internal" },
    given,
  );
  checkInteger("index", channel.index, 0, 7);
  for (const pin of pinsOf(channel)) checkChoice("a pin", pin, inputs);
  checkChoice("gain", channel.gain, GAINS);
  checkChoice("reference", channel.reference, ["internal", "vdd/4"]);
  return channel;
}

export function pinsOf({ pinP, pinN }: Channel): string[] {
  return pinN === undefined ? [pinP] : [pinP, pinN];
}

export function toSample(
  microvolts: number,
  { pinN, gain, reference }: Channel,
  resolution: number,
): number {
  const span = 2 ** (pinN === undefined ? resolution : resolution - 1);
  const sample = Math.trunc(
    (microvolts * Math.round(gain * GAIN_STEPS) * span) /
      (GAIN_STEPS * REFERENCE_MICROVOLTS[reference]),
  );
  return Math.min(span - 1, Math.max(pinN === undefined ? 0 : -span, sample));
}
