/** A budget of bytes that threads share. It bounds what an app can make the kernel keep. */
export class ResourcePool {
  readonly size: number;
  #used = 0;

  constructor(size: number) {
    this.size = size;
  }

  get used(): number {
    return this.#used;
  }

  /** Never blocks: false means that there is no room. */
  allocate(bytes: number): boolean {
    if (this.#used + bytes > this.size) return false;
    this.#used += bytes;
    return true;
  }

  free(bytes: number): void {
    this.#used -= bytes;
  }
}
