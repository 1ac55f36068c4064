/** A running mean, which is 0 until it has a value. */
export class Mean {
  count = 0;
  total = 0;

  add(value: number): void {
    this.count++;
    this.total += value;
  }

  get value(): number {
    return this.count ? this.total / this.count : 0;
  }
}
