/**
 * The list behind the ready queue and every wait queue: by priority, then by arrival.
 * Each operation is O(1) and allocates nothing, because the nodes carry their own links.
 */

/** Zephyr's default scale: -16..-1 are cooperative, 0..14 preemptible. Lower is more urgent. */
export const HIGHEST_PRIORITY = -16;
export const LOWEST_PRIORITY = 14;
/** The supervisor's own level. As Zephyr's meta-IRQ threads do, it preempts even cooperative ones. */
export const META_PRIORITY = -17;

export const UNLISTED = -1;

/** A node is in at most one list. Its fields belong to that list. */
export interface Listed<Self> {
  level: number;
  next: Self;
  previous: Self;
}

export class PriorityList<Node extends Listed<Node>> {
  /** One ring per level. */
  readonly #heads: (Node | undefined)[] = new Array(LOWEST_PRIORITY - META_PRIORITY + 1);
  /** Bit n is set while level n holds a node. */
  #occupied = 0;

  get first(): Node | undefined {
    const occupied = this.#occupied;
    return occupied === 0 ? undefined : this.#heads[31 - Math.clz32(occupied & -occupied)];
  }

  /** Puts the node at the back of its level, moving it if it is listed already. */
  push(node: Node, priority: number): void {
    this.remove(node);
    const level = priority - META_PRIORITY;
    const head = this.#heads[level];
    node.level = level;
    if (head === undefined) {
      this.#heads[level] = node;
      this.#occupied |= 1 << level;
      return;
    }
    node.next = head;
    node.previous = head.previous;
    head.previous.next = node;
    head.previous = node;
  }

  remove(node: Node): void {
    const { level, next, previous } = node;
    if (level === UNLISTED) return;
    node.level = UNLISTED;
    if (next === node) {
      this.#heads[level] = undefined;
      this.#occupied &= ~(1 << level);
      return;
    }
    if (this.#heads[level] === node) this.#heads[level] = next;
    previous.next = next;
    next.previous = previous;
    node.next = node;
    node.previous = node;
  }

  /** The list must not change while it is walked: spread it first to wake nodes on the way. */
  *[Symbol.iterator](): IterableIterator<Node> {
    for (const head of this.#heads) {
      if (head === undefined) continue;
      let node = head;
      do {
        yield node;
        node = node.next;
      } while (node !== head);
    }
  }
}
