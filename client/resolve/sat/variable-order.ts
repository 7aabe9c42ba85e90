/** A heap that gives the variable seen most in recent conflicts; ties go to the lowest, so runs repeat exactly. */
export class VariableOrder {
  private readonly activity: number[] = [];
  private readonly heap: number[] = [];
  private readonly positions: number[] = [];
  private increment = 1;

  add(variable: number): void {
    this.activity[variable] ??= 0;
    if ((this.positions[variable] ?? -1) >= 0) return;
    this.heap.push(variable);
    this.raise(variable, this.heap.length - 1);
  }

  bump(variable: number): void {
    this.activity[variable] += this.increment;
    if (this.positions[variable] >= 0) this.raise(variable, this.positions[variable]);
  }

  decay(): void {
    this.increment /= 0.95;
    if (this.increment < 1e100) return;
    this.activity.forEach((value, variable) => (this.activity[variable] = value / this.increment));
    this.increment = 1;
  }

  pop(): number | undefined {
    const { heap } = this;
    const [top, last] = [heap.at(0), heap.pop()];
    if (top === undefined || last === undefined) return undefined;
    this.positions[top] = -1;
    if (heap.length === 0) return top;
    let position = 0;
    for (let child = 1; child < heap.length; child = 2 * position + 1) {
      if (child + 1 < heap.length && this.precedes(heap[child + 1], heap[child])) child++;
      if (!this.precedes(heap[child], last)) break;
      this.place(heap[child], position);
      position = child;
    }
    this.place(last, position);
    return top;
  }

  private raise(variable: number, from: number): void {
    let position = from;
    while (position > 0 && this.precedes(variable, this.heap[(position - 1) >> 1])) {
      this.place(this.heap[(position - 1) >> 1], position);
      position = (position - 1) >> 1;
    }
    this.place(variable, position);
  }

  private place(variable: number, position: number): void {
    this.heap[position] = variable;
    this.positions[variable] = position;
  }

  private precedes(a: number, b: number): boolean {
    return this.activity[a] > this.activity[b] || (this.activity[a] === this.activity[b] && a < b);
  }
}
