const DEGREE = 31;
const SEPARATION = 3;
const MODULUS = 2 ** 31 - 1;

/**
 * BSD's `random(3)`: each word is the sum of those 3 and 31 places before it. After
 * `debug.srandom`, `std.random` and the random director draw the same numbers as in Varnish.
 */
export class TestableRandom {
  private readonly words = new Uint32Array(DEGREE);
  private position = 0;

  constructor(seed: number) {
    this.seed(seed);
  }

  seed(seed: number): void {
    const { words } = this;
    words[0] = seed;
    for (let index = 1; index < DEGREE; index++) {
      // Park and Miller's generator, whose range is 1 to MODULUS - 1, shifted down by one.
      words[index] = ((16807 * ((words[index - 1] % (MODULUS - 1)) + 1)) % MODULUS) - 1;
    }
    this.position = 0;
    for (let count = 10 * DEGREE; count > 0; count--) this.next();
  }

  /** 31 bits. */
  next(): number {
    const front = (this.position + SEPARATION) % DEGREE;
    this.words[front] += this.words[this.position];
    this.position = (this.position + 1) % DEGREE;
    return this.words[front] >>> 1;
  }

  /** In [0, 1). */
  fraction(): number {
    return this.next() / 2 ** 31;
  }

  /** In [0, 1), from two words. */
  fineFraction(): number {
    return this.fraction() + this.fraction() / 2 ** 31;
  }
}
