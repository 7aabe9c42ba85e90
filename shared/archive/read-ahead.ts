/** Starts the work on later items while the caller is busy with earlier ones, within a budget of bytes. */
export class ReadAhead<Item, Result> {
  private readonly started = new Map<number, Result>();
  private next = 0;
  private bytes = 0;

  /** An item whose `bytesOf` is 0 is never started. */
  constructor(
    private readonly items: Item[],
    private readonly mostBytes: number,
    private readonly bytesOf: (item: Item) => number,
    private readonly start: (item: Item) => Result,
  ) {}

  /** What was started for this item, if anything. Earlier ones that were not taken are dropped. */
  take(index: number): Result | undefined {
    const result = this.started.get(index);
    for (const earlier of this.started.keys()) {
      if (earlier > index) break;
      this.started.delete(earlier);
      this.bytes -= this.bytesOf(this.items[earlier]);
    }
    for (this.next = Math.max(this.next, index + 1); this.next < this.items.length; this.next++) {
      const item = this.items[this.next];
      const bytes = this.bytesOf(item);
      if (this.bytes + bytes > this.mostBytes) break;
      if (bytes > 0) this.started.set(this.next, this.start(item));
      this.bytes += bytes;
    }
    return result;
  }
}
