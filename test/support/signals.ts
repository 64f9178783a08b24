/** A sine, sampled at 100 Hz, with noise that is the same at every run. */
export function tone(hertz: number, frames: number, amplitude = 1, noise = 0) {
  return Array.from({ length: frames }, (_, frame) => {
    const scatter = (Math.sin(frame * 12.9898 + hertz) * 43758.5453) % 1;
    return amplitude * Math.sin((2 * Math.PI * hertz * frame) / 100) + noise * scatter;
  });
}

/** A sample of one axis. */
export function csvOf(values: number[], intervalMillis = 10) {
  return `timestamp,x\n${values.map((value, frame) => `${frame * intervalMillis},${value.toFixed(5)}\n`).join("")}`;
}
