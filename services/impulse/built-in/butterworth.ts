/** One forward pass of a Butterworth filter of even order, in place. `cutoff` is a fraction of the sample rate. */
export function butterworth(
  signal: Float64Array,
  type: "low" | "high",
  order: number,
  cutoff: number,
): void {
  const warped = Math.tan(Math.PI * cutoff);
  const squared = warped ** 2;
  // One second-order section for each pair of poles, by the bilinear transform.
  for (let pair = 0; pair < order / 2; pair++) {
    const damping = 2 * warped * Math.sin((Math.PI * (2 * pair + 1)) / (2 * order));
    const scale = 1 / (1 + damping + squared);
    const outer = (type === "low" ? squared : 1) * scale;
    const middle = (type === "low" ? 2 : -2) * outer;
    const firstFeedback = 2 * (squared - 1) * scale;
    const secondFeedback = (1 - damping + squared) * scale;
    let [first, second] = [0, 0];
    for (let at = 0; at < signal.length; at++) {
      const input = signal[at] as number;
      const output = outer * input + first;
      first = middle * input - firstFeedback * output + second;
      second = outer * input - secondFeedback * output;
      signal[at] = output;
    }
  }
}
