import { type Pollable, PollState, Watchers } from "./watch.ts";

/** A flag with a result, made to be polled. It stays raised until reset; a second raise replaces the result. */
export class PollSignal implements Pollable {
  readonly watchers = new Watchers();
  readonly label: string;
  isRaised = false;
  result = 0;

  constructor(label: string) {
    this.label = label;
  }

  get pollState(): number {
    return this.isRaised ? PollState.SIGNALED : PollState.NOT_READY;
  }

  raise(result: number): void {
    this.isRaised = true;
    this.result = result;
    this.watchers.notify(PollState.SIGNALED);
  }
}
