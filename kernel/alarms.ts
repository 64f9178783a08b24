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

function parentOf(slot: number): number {
  return Math.floor((slot - 1) / ARITY);
}

export class Alarms {
  readonly #heap: Alarm[] = [];
  /** The deadline of each slot again, packed, so that sifting does not touch the alarms themselves. */
  readonly #deadlines: number[] = [];
  #sequence = 0;
  #active = 0;

  get nextDeadline(): number {
    return this.#heap.length === 0 ? Infinity : (this.#deadlines[0] as number);
  }

  get anyActive(): boolean {
    return this.#active > 0;
  }

  /** Replaces the alarm's deadline if it is armed already. */
  arm(alarm: Alarm, deadline: number): void {
    if (!alarm.isArmed && !alarm.passive) this.#active++;
    alarm.deadline = deadline;
    alarm.sequence = this.#sequence++;
    this.#settle(alarm, alarm.isArmed ? alarm.slot : this.#heap.length);
  }

  disarm(alarm: Alarm): void {
    const { slot } = alarm;
    if (slot === DISARMED) return;
    alarm.slot = DISARMED;
    if (!alarm.passive) this.#active--;
    const last = this.#heap.pop() as Alarm;
    this.#deadlines.pop();
    if (last !== alarm) this.#settle(last, slot);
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

  #place(alarm: Alarm, deadline: number, slot: number): void {
    this.#heap[slot] = alarm;
    this.#deadlines[slot] = deadline;
    alarm.slot = slot;
  }

  /** Whether what is in the slot fires before `alarm`, whose deadline is given. */
  #precedes(slot: number, alarm: Alarm, deadline: number): boolean {
    const own = this.#deadlines[slot] as number;
    return own < deadline || (own === deadline && this.#at(slot).sequence < alarm.sequence);
  }

  #earliestChild(slot: number): number | undefined {
    const first = slot * ARITY + 1;
    const end = Math.min(first + ARITY, this.#heap.length);
    let best = first;
    for (let other = first + 1; other < end; other++) {
      if (this.#precedes(other, this.#at(best), this.#deadlines[best] as number)) best = other;
    }
    return first < end ? best : undefined;
  }

  /** Moves the empty slot up or down to where the alarm belongs, and puts it there. */
  #settle(alarm: Alarm, from: number): void {
    const { deadline } = alarm;
    let hole = from;
    const fillFrom = (slot: number): void => {
      this.#place(this.#at(slot), this.#deadlines[slot] as number, hole);
      hole = slot;
    };
    while (hole > 0 && !this.#precedes(parentOf(hole), alarm, deadline)) fillFrom(parentOf(hole));
    for (
      let child = this.#earliestChild(hole);
      child !== undefined && this.#precedes(child, alarm, deadline);
      child = this.#earliestChild(hole)
    ) {
      fillFrom(child);
    }
    this.#place(alarm, deadline, hole);
  }
}
