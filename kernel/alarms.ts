/** Everything that is due at a time: one heap, by deadline, then by the order of arming. */

const DISARMED = -1;
/** Four children a node halve the depth of a binary heap, and sit in one cache line. */
const ARITY = 4;

export class Alarm {
  /** Microseconds since boot. Meaningful while armed. */
  deadline = 0;
  sequence = 0;
  slot: number = DISARMED;
  /** Runs in the interrupt context. */
  readonly fire: () => void;
  /** A passive alarm only ends the run, so it does not count as something that can wake a thread. */
  readonly passive: boolean;

  constructor(fire: () => void, passive = false) {
    this.fire = fire;
    this.passive = passive;
  }

  get isArmed(): boolean {
    return this.slot !== DISARMED;
  }
}

function precedes(left: Alarm, right: Alarm): boolean {
  return (
    left.deadline < right.deadline ||
    (left.deadline === right.deadline && left.sequence < right.sequence)
  );
}

export class Alarms {
  readonly #heap: Alarm[] = [];
  #sequence = 0;
  #active = 0;

  get nextDeadline(): number {
    return this.#heap.length === 0 ? Infinity : this.#at(0).deadline;
  }

  get anyActive(): boolean {
    return this.#active > 0;
  }

  /** Replaces the alarm's deadline if it is armed already. */
  arm(alarm: Alarm, deadline: number): void {
    this.disarm(alarm);
    alarm.deadline = deadline;
    alarm.sequence = this.#sequence++;
    if (!alarm.passive) this.#active++;
    this.#siftUp(alarm, this.#heap.length);
  }

  disarm(alarm: Alarm): void {
    const { slot } = alarm;
    if (slot === DISARMED) return;
    alarm.slot = DISARMED;
    if (!alarm.passive) this.#active--;
    const last = this.#heap.pop() as Alarm;
    if (last !== alarm) this.#siftUp(last, this.#sinkHole(slot));
  }

  /** Fires all that is due, also what falls due through re-arming. */
  fireDue(now: number): void {
    while (this.nextDeadline <= now) {
      const alarm = this.#at(0);
      this.disarm(alarm);
      alarm.fire();
    }
  }

  #at(slot: number): Alarm {
    return this.#heap[slot] as Alarm;
  }

  #place(alarm: Alarm, slot: number): void {
    this.#heap[slot] = alarm;
    alarm.slot = slot;
  }

  #siftUp(alarm: Alarm, from: number): void {
    let slot = from;
    while (slot > 0) {
      const above = Math.floor((slot - 1) / ARITY);
      const parent = this.#at(above);
      if (!precedes(alarm, parent)) break;
      this.#place(parent, slot);
      slot = above;
    }
    this.#place(alarm, slot);
  }

  /** Moves an empty slot down to a leaf, where the heap's last alarm most likely belongs. */
  #sinkHole(from: number): number {
    const size = this.#heap.length;
    let hole = from;
    for (let child = hole * ARITY + 1; child < size; child = hole * ARITY + 1) {
      let best = child;
      const end = Math.min(child + ARITY, size);
      for (let other = child + 1; other < end; other++) {
        if (precedes(this.#at(other), this.#at(best))) best = other;
      }
      this.#place(this.#at(best), hole);
      hole = best;
    }
    return hole;
  }
}
